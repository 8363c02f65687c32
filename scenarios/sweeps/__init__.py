"""Parameter sweeps: one search for each combination of some settings, locally or on a Dask cluster."""
