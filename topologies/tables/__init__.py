"""The routing tables of the user's own routers: finding them in files, and matching them with a network."""
