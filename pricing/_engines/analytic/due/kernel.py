"""Every output for one pair of banks, from one pass over the fluxes and the final density.

It solves the paper's `Eq20`, `Eq21`, `cds` and `FTD`, as docs/method.md describes.
"""

import math

import numpy as np

from pricing._base.arrays import Floats, Record, Records
from pricing._base.errors import ConvergenceError
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.pack import fill, lane
from pricing._contracts.bounds import held_to_bounds
from pricing._contracts.figures import FIGURES, FTD_COLUMN
from pricing._contracts.payoffs import first_loss, loss_at_default, protection_leg
from pricing._curves.discount import riskless_annuities
from pricing._engines.analytic.due.early_default import early_default
from pricing._engines.analytic.due.excess_loss import excess_loss
from pricing._engines.analytic.due.problem import (
    Bank,
    Standalone,
    bank_of,
    standalone,
    touch_probability,
)
from pricing._engines.analytic.due.rays import density_at_maturity
from pricing._engines.analytic.due.terminal import final_outcomes
from pricing._engines.analytic.tolerance import Tolerance, tolerance_for
from pricing._engines.analytic.wedge import diffraction_rule, wedge_between
from pricing._model.one_bank import NEGLIGIBLE, error_of_lost_annuity

# A panel may err by this share of the accuracy asked for; a price sums about ten panels.
_PANEL_SHARE = 0.05


@formula
def _tolerance(
    banks: tuple[Bank, Bank], alone: tuple[Standalone, Standalone], growth: float, accuracy: float
) -> Tolerance:
    """A pair's tolerance. It is tighter if a default or a premium is rare, or the rate negative."""
    untouched = 1.0 - max(touch_probability(banks[0]), touch_probability(banks[1]))
    chance = min(alone[0].defaults, alone[1].defaults, untouched)
    return tolerance_for(chance, accuracy, _PANEL_SHARE * accuracy * min(1.0, math.exp(growth)))


@formula
def _feels_contagion(bank: Bank, alone: Standalone, growth: float, tolerance: Tolerance) -> bool:
    """Whether the other's default could matter: at worst it comes at once."""
    if bank.raised_threshold == bank.threshold and bank.raised_barrier == 0.0:
        return False
    worst = standalone(bank, bank.raised_barrier, bank.raised_threshold, growth)
    harm = max(worst.defaults - alone.defaults, worst.lost_annuity - alone.lost_annuity)
    return harm > 0.1 * tolerance.absolute


@routine
def _price_pair(
    pair: Record, maturity: float, accuracy: float, bounded: bool, figures: Record
) -> None:
    banks = bank_of(pair, 0, maturity), bank_of(pair, 1, maturity)
    growth = pair.rate * maturity
    discount = math.exp(-growth)
    riskless = lane(riskless_annuities(growth, fill(1.0)), 0)
    alone = (
        standalone(banks[0], 0.0, banks[0].threshold, growth),
        standalone(banks[1], 0.0, banks[1].threshold, growth),
    )
    tolerance = _tolerance(banks, alone, growth, accuracy)
    exposed = (
        _feels_contagion(banks[0], alone[0], growth, tolerance),
        _feels_contagion(banks[1], alone[1], growth, tolerance),
    )

    wedge = wedge_between(banks[0], banks[1], pair.correlation)
    rule = diffraction_rule(wedge, tolerance.exponent)
    early = (
        early_default(banks, 0, exposed[1], wedge, rule, growth, tolerance),
        early_default(banks, 1, exposed[0], wedge, rule, growth, tolerance),
    )
    density = density_at_maturity(banks, wedge, rule, tolerance)
    late = final_outcomes(banks, density)
    excess = excess_loss(banks, density)

    # The total is one but for the error, which it measures. Dividing by it keeps both a tiny
    # default probability and a tiny annuity accurate.
    standing = late.none_fail + late.one_fails[0] + late.one_fails[1] + late.both_fail
    mass = standing + early[0].probability + early[1].probability
    first_annuity = (early[0].annuity + early[1].annuity + standing * riskless) / mass
    lost_by_first = (
        early[0].probability * riskless - early[0].annuity,
        early[1].probability * riskless - early[1].annuity,
    )

    losses = loss_at_default(banks[0].recovery), loss_at_default(banks[1].recovery)
    first_protection = discount * excess.first_to_default
    for own in range(2):
        other = 1 - own
        defaults, lost = alone[own]
        annuity = riskless - lost
        fails_first = early[own].probability + late.one_fails[own]
        if exposed[own]:
            defaults = (fails_first + late.both_fail + early[other].survivor_defaults) / mass
            lost = (lost_by_first[own] + early[other].survivor_lost_annuity) / mass
            annuity = (
                first_annuity + (lost_by_first[other] - early[other].survivor_lost_annuity) / mass
            )
        if defaults < NEGLIGIBLE:
            defaults = 0.0
            lost = 0.0
            annuity = riskless
        protection = protection_leg(losses[own], defaults, lost, growth, 1.0)
        figures.default_probability[own] = defaults
        figures.protection_leg[own] = protection + discount * excess.banks[own]
        figures.annuity[own] = maturity * annuity
        first_protection += protection_leg(
            losses[own], fails_first / mass, lost_by_first[own] / mass, growth, 1.0
        )
    larger_loss = first_loss(losses[0], losses[1])
    first_protection += protection_leg(larger_loss, late.both_fail / mass, 0.0, growth, 1.0)

    figures.joint_survival = late.none_fail / mass
    figures.protection_leg[FTD_COLUMN] = first_protection
    figures.annuity[FTD_COLUMN] = maturity * first_annuity
    quadrature = early[0].error + early[1].error + late.error + excess.error
    closed_forms = error_of_lost_annuity(max(alone[0].lost_annuity, alone[1].lost_annuity), growth)
    error = quadrature + closed_forms + abs(mass - 1.0) + 2.0 * tolerance.absolute
    figures.error_estimate = error * max(1.0, discount)
    summed = error + figures.joint_survival
    for contract in range(3):
        summed += figures.protection_leg[contract] + figures.annuity[contract]
    if not math.isfinite(summed):
        raise ConvergenceError("the analytic engine did not converge")
    if bounded:
        figures.joint_survival = held_to_bounds(
            figures.joint_survival,
            figures.default_probability,
            figures.protection_leg,
            figures.annuity,
            maturity * riskless,
        )


@entry_point
def price_pairs(pairs: Records, maturities: Floats, accuracy: float, bounded: bool) -> Records:
    """The figures of each pair at its own maturity.

    Without `bounded`, the figures keep the errors that take them past a bound.
    """
    figures = np.empty(len(pairs), FIGURES)
    for index in range(len(pairs)):
        _price_pair(pairs[index], maturities[index], accuracy, bounded, figures[index])
    return figures
