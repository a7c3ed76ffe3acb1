"""`subframes`: tables against off-axis gamma shift."""
