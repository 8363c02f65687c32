"""Collectors that read interface counters from routers."""
