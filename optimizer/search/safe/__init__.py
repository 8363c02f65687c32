"""The search for a safe plan: weights together with the order in which to set them."""
