"""The operation for conversions."""
