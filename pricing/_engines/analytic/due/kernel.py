"""Every output for one pair of banks, from one pass over the fluxes and the final density."""

import math

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.pack import fill, lane
from pricing._engines.analytic.due.excess_loss import excess_loss
from pricing._engines.analytic.due.rays import density_at_maturity
from pricing._engines.analytic.due.terminal import clearing
from pricing._engines.analytic.flux import early_default
from pricing._engines.analytic.problem import (
    Bank,
    Standalone,
    Tolerance,
    bank_from_row,
    standalone,
    touch_probability,
)
from pricing._engines.analytic.wedge import diffraction_rule, wedge_between
from pricing._model import columns, one_bank

# A panel may err by this share of the accuracy asked for; a price sums about ten panels.
_PANEL_SHARE = 0.05
# Small chances are held to 1e-4 of their size, down to chances of 1e-8: ten times the promise.
_SMALL_CHANCE_SCALE = 1e3
_SMALLEST_CHANCE = 1e-8
_NEGLIGIBLE = 1e-14  # A smaller chance comes from a stand-in barrier, and not from the bank.
_ROUNDING = 3e-13  # Exponents of up to 1e4 keep about twelve digits.


@formula
def _tolerance(
    banks: tuple[Bank, Bank], alone: tuple[Standalone, Standalone], rate: float, accuracy: float
) -> Tolerance:
    """Tighter where a default or any premium is unlikely, and where the rate is negative."""
    untouched = 1.0 - max(touch_probability(banks[0]), touch_probability(banks[1]))
    chance = max(min(alone[0].defaults, alone[1].defaults, untouched), _SMALLEST_CHANCE)
    relative = _PANEL_SHARE * accuracy * min(1.0, math.exp(rate))
    absolute = max(min(relative, _SMALL_CHANCE_SCALE * accuracy * chance), _ROUNDING)
    return Tolerance(absolute, relative, 2.0 - math.log(absolute))


@formula
def _feels_contagion(bank: Bank, alone: Standalone, rate: float, tolerance: Tolerance) -> bool:
    """Whether the other's default could matter: at worst it comes at once."""
    if bank.raised_threshold == bank.threshold and bank.raised_barrier == 0.0:
        return False
    worst = standalone(bank, bank.raised_barrier, bank.raised_threshold, rate)
    harm = max(worst.defaults - alone.defaults, worst.lost_annuity - alone.lost_annuity)
    return harm > 0.1 * tolerance.absolute


@formula
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@routine
def _price_pair(row: Floats, maturity: float, accuracy: float, prices: Floats) -> None:
    banks = bank_from_row(row, 0, maturity), bank_from_row(row, 1, maturity)
    rate = row[columns.RATE] * maturity
    discount, riskless = math.exp(-rate), lane(one_bank.riskless_annuity(rate, fill(1.0)), 0)
    alone = (
        standalone(banks[0], 0.0, banks[0].threshold, rate),
        standalone(banks[1], 0.0, banks[1].threshold, rate),
    )
    tolerance = _tolerance(banks, alone, rate, accuracy)
    exposed = (
        _feels_contagion(banks[0], alone[0], rate, tolerance),
        _feels_contagion(banks[1], alone[1], rate, tolerance),
    )

    wedge = wedge_between(banks[0], banks[1], row[columns.CORRELATION])
    rule = diffraction_rule(wedge, tolerance.exponent)
    early = (
        early_default(banks, 0, exposed[1], wedge, rule, rate, tolerance),
        early_default(banks, 1, exposed[0], wedge, rule, rate, tolerance),
    )
    density = density_at_maturity(banks, wedge, rule, tolerance)
    late, excess = clearing(banks, density), excess_loss(banks, density)

    # The total is one but for the error, which it measures. Dividing by it keeps both a tiny
    # default probability and a tiny annuity accurate.
    standing = late.none_fail + late.one_fails[0] + late.one_fails[1] + late.both_fail
    mass = standing + early[0].probability + early[1].probability
    first_annuity = (early[0].annuity + early[1].annuity + standing * riskless) / mass
    lost_by_first = (
        early[0].probability * riskless - early[0].annuity,
        early[1].probability * riskless - early[1].annuity,
    )

    first_protection = discount * excess.first_to_default
    for own in range(2):
        bank, other = banks[own], 1 - own
        defaults, lost = alone[own]
        annuity = riskless - lost
        fails_first = early[own].probability + late.one_fails[own]
        if exposed[own]:
            defaults = (fails_first + late.both_fail + early[other].survivor_defaults) / mass
            lost = (lost_by_first[own] + early[other].survivor_lost_annuity) / mass
            annuity = (
                first_annuity + (lost_by_first[other] - early[other].survivor_lost_annuity) / mass
            )
        if defaults < _NEGLIGIBLE:
            defaults, lost, annuity = 0.0, 0.0, riskless
        protection = one_bank.protection_leg(bank.recovery, defaults, lost, rate, 1.0)
        prices[columns.DEFAULTS + own] = _clip(defaults, 0.0, 1.0)
        prices[columns.PROTECTION + own] = max(protection + discount * excess.banks[own], 0.0)
        prices[columns.ANNUITY + own] = maturity * _clip(annuity, 0.0, riskless)
        first_protection += one_bank.protection_leg(
            bank.recovery, fails_first / mass, lost_by_first[own] / mass, rate, 1.0
        )
    worst_recovery = min(banks[0].recovery, banks[1].recovery)
    first_protection += one_bank.protection_leg(
        worst_recovery, late.both_fail / mass, 0.0, rate, 1.0
    )

    # Rounding must not break the bounds that one figure sets for another.
    survivals = 1.0 - prices[columns.DEFAULTS], 1.0 - prices[columns.DEFAULTS + 1]
    least_joint = max(survivals[0] + survivals[1] - 1.0, 0.0)
    shortest_annuity = min(prices[columns.ANNUITY], prices[columns.ANNUITY + 1])
    prices[columns.JOINT_SURVIVAL] = _clip(late.none_fail / mass, least_joint, min(survivals))
    both_protections = prices[columns.PROTECTION] + prices[columns.PROTECTION + 1]
    prices[columns.FIRST_PROTECTION] = _clip(first_protection, 0.0, both_protections)
    prices[columns.FIRST_ANNUITY] = _clip(maturity * first_annuity, 0.0, shortest_annuity)
    quadrature = early[0].error + early[1].error + late.error + excess.error
    error = quadrature + abs(mass - 1.0) + 2.0 * tolerance.absolute
    prices[columns.ERROR] = error * max(1.0, discount)


@entry_point
def price_rows(rows: Floats, maturities: Floats, accuracy: float) -> Floats:
    prices = np.empty((len(rows), columns.OUTPUTS))
    for index in range(len(rows)):
        _price_pair(rows[index], maturities[index], accuracy, prices[index])
    return prices
