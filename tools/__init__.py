"""What keeps the generated parts of the project current: see `make generate`."""
