"""The processes behind `mutualis serve`, and their signals."""
