"""Readers of router output, and writers of router configuration, by vendor."""
