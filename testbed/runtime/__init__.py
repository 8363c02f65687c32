"""Control of the running routers: wiring, shaping, show commands and convergence."""
