"""The Mininet backend: one Mininet node for each router."""
