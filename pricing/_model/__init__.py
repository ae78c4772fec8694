"""The banks, and the rules by which they default. See docs/model.md."""
