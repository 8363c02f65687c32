"""Control of the running routers: addressing, wiring, faults and convergence."""
