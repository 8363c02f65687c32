"""The compiled inner loops. Arrays are grouped in named tuples, and arcs are sorted by tail."""
