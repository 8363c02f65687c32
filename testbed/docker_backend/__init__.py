"""Routers as Docker containers, through the Docker SDK."""
