"""File formats for traffic matrices, one module for each. `detect` registers them.

A reader is `read(text, context)`. It returns None for a file that is not in its format.
"""
