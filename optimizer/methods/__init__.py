"""One module for each way to search. `registry` lists them."""
