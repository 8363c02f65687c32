"""One module for each network file format. `topologies.read` lists them."""
