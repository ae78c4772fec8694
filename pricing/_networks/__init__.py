"""Any number of banks, settled now. See docs/networks.md."""
