"""Functions of time that engines and contracts share."""
