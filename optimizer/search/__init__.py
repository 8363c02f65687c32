"""The search for link weights."""
