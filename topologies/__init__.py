"""What a network is: routers, links, arcs and weights, and the files that hold them."""
