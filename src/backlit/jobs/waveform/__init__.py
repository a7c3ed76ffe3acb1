"""`waveform`: a backlight waveform, judged for motion blur (MPRT) and flicker."""
