"""The operation for batches."""
