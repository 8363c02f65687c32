"""The agent, which wires a lab's routers, sends traffic and watches their FIBs from outside them.

This package is copied alone into a container, so it may use only the standard library, iproute2 and relative
imports. It knows routers by number, and interfaces by their generated names.
"""
