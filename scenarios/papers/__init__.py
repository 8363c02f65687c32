"""The experiments of five papers, on igplab's own code. `registry` lists them."""
