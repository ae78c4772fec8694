"""A book of trades on a system. See docs/book.md."""
