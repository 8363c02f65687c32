"""Interface counters, and the tables that hold them."""
