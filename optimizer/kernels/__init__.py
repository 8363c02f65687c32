"""The inner loops, compiled by Numba. They allocate nothing, check no index, and release the GIL.

Their arrays are grouped in named tuples. Arcs are numbered in the order of their tails (see `arc_order`), and a
*row* is one destination. A change to any file here compiles all of them again, which takes about a minute.
"""
