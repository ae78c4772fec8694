"""The operation for valuations."""
