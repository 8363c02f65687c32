"""Network file formats, one module for each. `topologies.read` and `topologies.write` register them.

A reader is `read(text)`. It returns None for a file that is not in its format, and raises an `InputError` for
one that is in its format but is wrong.
"""
