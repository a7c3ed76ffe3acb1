"""What is done to the target image before dimming: EOTF, gradation, noise, corrections."""
