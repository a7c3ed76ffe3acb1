"""`compare`: dimming methods side by side."""
