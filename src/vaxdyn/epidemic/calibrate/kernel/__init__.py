"""The compiled part of the calibration."""
