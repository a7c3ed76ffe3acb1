"""`run` and `demo`: content in; drive signals, the simulated display and a report out."""
