"""Protocols that read state from routers."""
