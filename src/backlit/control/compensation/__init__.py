"""Pixel compensation: transmittance = target / (peak × backlight field)."""
