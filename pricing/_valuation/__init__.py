"""A book of trades on a system. See docs/valuation.md."""
