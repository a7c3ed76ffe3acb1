"""Real things: the window, a meter, a monitor's brightness, LED outputs."""
