"""Sweeps over parameters and seeds, on local processes or a Dask cluster, that can resume."""
