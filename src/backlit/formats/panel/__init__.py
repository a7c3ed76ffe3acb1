"""Panel files, and the data files that they name: a module with `read(path)` for each kind."""
