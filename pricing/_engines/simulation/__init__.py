"""Any number of banks, path by path. See docs/networks.md."""
