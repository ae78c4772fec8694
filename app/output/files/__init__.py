"""Replies and requests as flat tables, in CSV files and workbooks (docs/tables.md)."""
