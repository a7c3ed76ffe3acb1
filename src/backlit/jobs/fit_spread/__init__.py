"""`fit-spread`: a backlight's PSF, fitted to measurements."""
