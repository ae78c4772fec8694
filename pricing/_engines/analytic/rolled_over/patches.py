"""A piece of a density over time and place, as a polynomial in both."""

import numpy as np

from pricing._compiled.pack import LANES

TIME_NODES = 8

PATCHES = np.dtype(
    [
        ("low_root", np.float64),
        ("high_root", np.float64),
        # Heights above the raised barrier, as quadratics in the root of time, constant term first.
        ("bottom", np.float64, (3,)),
        ("top", np.float64, (3,)),
        # Places crowd at the bottom, as squares, where it is a barrier.
        ("crowded", np.bool_),
        # It lies below the raised barrier, so the other's default brings the bank down at once.
        ("brought_down", np.bool_),
        # It holds the flux through the other's barrier, and not the density of two standing banks.
        ("of_flux", np.bool_),
        # The roles are swapped: the reference bank defaults, and this is the counterparty's place.
        ("of_counterparty", np.bool_),
        # Of the mass for each share of the patch: Legendre coefficients by time, and then by place.
        ("coefficients", np.float64, (TIME_NODES, LANES)),
    ],
    align=True,
)
