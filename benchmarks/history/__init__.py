"""The model against market history, from files that are given by their paths."""
