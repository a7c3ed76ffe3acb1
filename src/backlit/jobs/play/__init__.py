"""`play`: the controller of a real display, live, or of the simulated one in a window."""
