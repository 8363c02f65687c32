"""Flow records, and the traffic matrix that they add up to."""
