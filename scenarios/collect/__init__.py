"""Saves real routers' output and counters, read-only, for `igplab collect`."""
