"""The operation for exposures."""
