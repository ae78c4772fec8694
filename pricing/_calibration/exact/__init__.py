"""The solver for one bank or two, which prices every quote analytically."""
