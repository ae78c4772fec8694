"""Rolled-over debt: whole survival curves. docs/method.md derives what is coded here."""
