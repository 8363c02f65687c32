"""One search for each combination of some settings: on local cores, or on a Dask cluster."""
