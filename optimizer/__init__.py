"""What routing will do, and the best weights. Pure computation."""
