"""`measure`: patches on a real monitor, read with a meter; and patterns for visual checks."""
