"""The network model, and every way to read or write a network."""
