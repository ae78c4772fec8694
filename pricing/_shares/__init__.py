"""Volatilities and correlations from share prices (docs/calibration.md, "From share prices")."""
