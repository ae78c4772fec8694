"""From a reply to what a caller gets: JSON, tables for a terminal, and pictures."""
