"""Turns a network with areas, levels, prefixes or LANs into the arrays of `optimizer.kernels.igp_arrays`."""
