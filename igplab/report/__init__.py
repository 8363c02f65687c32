"""What is drawn from result.json, and from nothing else."""
