"""The operation for calibrations."""
