"""Routers as Mininet nodes that run the host's own FRR."""
