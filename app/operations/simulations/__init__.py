"""The operation for simulations."""
