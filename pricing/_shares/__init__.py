"""Volatilities and correlations from share prices (docs/calibration.md, "Share prices")."""
