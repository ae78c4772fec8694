"""Fitting any number of banks, with contagion from simulation (docs/method.md, "Fitting")."""
