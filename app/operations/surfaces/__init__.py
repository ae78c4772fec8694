"""The operation for surfaces."""
