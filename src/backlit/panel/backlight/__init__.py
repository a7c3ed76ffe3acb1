"""The backlight: its LEDs, their PSF and drift, and the field that they make."""
