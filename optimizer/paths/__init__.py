"""Explains forwarding: the choice at each hop of a path, and how much traffic leaves at each exit."""
