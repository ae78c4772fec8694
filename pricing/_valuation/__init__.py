"""A book of trades on two banks. See docs/valuation.md."""
