"""The contracts on a bank whose levels no longer move, as once the other has defaulted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Records
from pricing._contracts.figures import FIGURES, FTD_COLUMN
from pricing._contracts.payoffs import loss_at_default, protection_leg
from pricing._curves.discount import riskless_annuity
from pricing._curves.profile import clock_of
from pricing._model.one_bank import one_bank_law
from pricing._model.pair import BankPair


class StandAlone(NamedTuple):
    default_probability: Floats
    protection_leg: Floats
    annuity: Floats


def price_stand_alone(
    pair: BankPair,
    bank: ArrayLike,
    years: Floats,
    *,
    after_default: bool = False,
    assets: Floats | None = None,
    volatility: Floats | None = None,
) -> StandAlone:
    """A CDS on one bank, on its levels of today or `after_default`. The arguments broadcast.

    `assets` and `volatility` stand in for the bank's own. A volatility profile counts by its mean
    variance, which gives the default probability exactly, and the legs roughly.
    """
    bank = np.asarray(bank)
    volatility = pair.volatility[bank] if volatility is None else volatility
    if profile := pair.volatility_profile:
        volatility = volatility * np.sqrt(clock_of(profile).variance_times(years) / years)
    levels = pair.boundaries
    defaults, lost = one_bank_law(
        assets=pair.external_assets[bank] if assets is None else assets,
        barrier=(levels.barrier_after_default if after_default else levels.barrier)[bank],
        threshold=(levels.threshold_after_default if after_default else levels.threshold)[bank],
        volatility=volatility,
        rate=pair.rate,
        years=years,
    )
    loss = loss_at_default(pair.recovery[bank])
    annuity = np.maximum(riskless_annuity(pair.rate, years) - lost, 0.0)
    return StandAlone(defaults, protection_leg(loss, defaults, lost, pair.rate, years), annuity)


def after_default(pair: BankPair, defaulter: int, survivor: StandAlone, elapsed: Floats) -> Records:
    """Today's value of every figure, if one bank defaults first after `elapsed` years.

    `survivor` is the CDS on the other bank as valued then.
    """
    figures = np.zeros(survivor.annuity.shape, FIGURES)
    other = 1 - defaulter
    discount = np.exp(-pair.rate * elapsed)
    paid = riskless_annuity(pair.rate, elapsed)
    figures["default_probability"][..., defaulter] = 1.0
    for ended in (defaulter, FTD_COLUMN):
        figures["protection_leg"][..., ended] = discount * loss_at_default(pair.recovery[defaulter])
        figures["annuity"][..., ended] = paid
    figures["default_probability"][..., other] = survivor.default_probability
    figures["protection_leg"][..., other] = discount * survivor.protection_leg
    figures["annuity"][..., other] = paid + discount * survivor.annuity
    return figures
