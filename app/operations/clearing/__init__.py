"""The operation for clearing."""
