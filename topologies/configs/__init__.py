"""Routers' configurations in one form for all platforms, and the adjacencies and routes that they would produce."""
