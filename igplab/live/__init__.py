"""The live page: a server on loopback, and the loop that keeps its figures fresh."""
