"""Real routers, and what they were seen to do. Nothing here imports the model."""
