"""Any number of banks: clearing now, and simulation of cascades. See docs/networks.md."""
