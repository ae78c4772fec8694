"""Each of these joins an engine to the contracts."""
