"""Errors, logging, units and registries, which every other module uses."""
