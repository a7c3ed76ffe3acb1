"""A grid of designs: built and checked, run on Dask, and weighed against each other."""
