"""One module for each format of demands. `traffic.read` lists them."""
