"""Wires, drives and watches a lab's routers from outside them.

This package is copied into the helper container and runs there, so it uses the standard library,
iproute2 and relative imports alone. Routers are known by number, and interfaces by generated names.
"""
