"""A book on any number of banks, with contagion from simulation (docs/method.md, "Books")."""

from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.weights import shifts_at

__all__ = ["Draws", "shifts_at"]
