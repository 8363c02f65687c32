"""FRR configurations, and the adjacencies and routes that routers would have with them."""
