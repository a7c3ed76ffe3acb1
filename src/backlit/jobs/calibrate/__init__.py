"""`calibrate`, `check` and `hold`: grey-scale calibration and conformance."""
