"""Online optimization from interface counters: traffic matrix estimation, and the controller that acts on it."""
