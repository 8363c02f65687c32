"""Running a scenario: here, on a Dask cluster, or interactively."""
