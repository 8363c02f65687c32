"""Synthetic traffic matrices, and their variation over time."""
