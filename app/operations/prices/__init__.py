"""The operation for prices."""
