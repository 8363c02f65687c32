"""Bounds what any weights can reach, which is often above what the LP allows."""
