"""Fitting a system to quotes. See docs/calibration.md."""
