"""Running many jobs at once, on local processes or a Dask cluster."""
