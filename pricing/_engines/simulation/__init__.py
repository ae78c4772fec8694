"""Any number of banks, path by path. See docs/method.md, "Simulation"."""
