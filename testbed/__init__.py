"""Labs of real FRR routers, and measurements on them. Nothing here imports the optimizer's model."""
