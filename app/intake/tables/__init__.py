"""From workbooks and CSV files to what a JSON body would hold (docs/tables.md)."""
