"""Capacity planning: repairs for failures, what-if variants and upgrades."""
