"""Fitting volatilities and the correlation to quotes. See docs/calibration.md."""
