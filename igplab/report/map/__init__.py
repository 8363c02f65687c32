"""The geometry of the network map: router positions, link arrows and labels."""
