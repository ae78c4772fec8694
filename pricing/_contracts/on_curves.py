"""The contracts on rolled-over debt, which read nothing but the survival curves and the rate."""

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._contracts.figures import FIGURES_WITH_CAUSES
from pricing._contracts.kinds import FIRST_TO_DEFAULT
from pricing._contracts.payoffs import losses_by_trigger, protection_leg
from pricing._curves.discount import riskless_annuity
from pricing._model.survival import SurvivalCurves, chances, quadrature, read


def _lost_annuities(curves: SurvivalCurves, rate: float, maturities: Floats) -> list[Floats]:
    """The discounted integrals of `chances`. Each maturity adds to the one before."""
    times, weights, ends = quadrature(curves, maturities)
    discounted, last = (weights * np.exp(-rate * times))[:, None], np.searchsorted(ends, maturities)
    return [
        np.cumsum(discounted @ chance.reshape(*times.shape, -1), axis=0)[last, 0]
        for chance in chances(curves, times.ravel())
    ]


def error_growth(rate: float, maturity: Floats | float) -> Floats:
    """The most that an error in the curves is multiplied by in a leg. It is 1 unless rate < 0."""
    return np.maximum(2.0 * np.exp(-rate * maturity) - 1.0, 1.0)


def figures_on_curves(
    curves: SurvivalCurves, recovery: Floats, rate: float, maturities: Floats
) -> Records:
    """At maturities that ascend."""
    law = read(curves, maturities)
    lost, lost_by_trigger = _lost_annuities(curves, rate, maturities)
    losses, years, flat = losses_by_trigger(recovery), maturities[:, None], np.asarray(rate)
    figures = np.empty(len(maturities), FIGURES_WITH_CAUSES)
    figures["joint_survival"] = 1.0 - law.defaults[:, FIRST_TO_DEFAULT]
    figures["default_probability"] = law.defaults[:, :FIRST_TO_DEFAULT]
    figures["default_causes"] = law.causes
    figures["annuity"] = riskless_annuity(rate, years) - lost
    protection = protection_leg(losses, law.defaults, lost, flat, years)
    first = protection_leg(losses, law.first, lost_by_trigger, flat, years)
    protection[:, FIRST_TO_DEFAULT] = first.sum(axis=1)
    figures["protection_leg"] = protection
    figures["error_estimate"] = law.error * error_growth(rate, maturities)
    return figures
