"""A contract on rolled-over debt up to a time before which nothing but a shock can end it."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.kinds import FIRST_TO_DEFAULT
from pricing._contracts.payoffs import losses_by_trigger
from pricing._curves.intensity import Schedule
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, shock_schedule


class UnderShocks(NamedTuple):
    survival: Floats
    struck: Floats
    """The chance that it has been ended by each bank's shock and by the common one."""
    protection_leg: Floats
    annuity: Floats
    payout: Floats
    """Today's value of 1 paid at that time, if it is still running."""


def under_shocks(pair: BankPair, contract: int, times: Floats) -> UnderShocks:
    """A CDS feels its own bank's shock and the common one; the first-to-default feels all."""
    (starts, rates), losses = shock_schedule(pair), losses_by_trigger(pair.recovery)
    if contract != FIRST_TO_DEFAULT:
        rates[1 - contract], losses[COMMON] = 0.0, losses[contract]
    felt, rate = Schedule(starts, rates), float(pair.rate)
    survival = np.exp(-felt.integrated(times).sum(axis=0))
    (annuity, paid), (_, struck) = felt.exposure(rate, times), felt.exposure(0.0, times)
    protection = np.tensordot(losses, paid, 1)
    return UnderShocks(survival, struck, protection, annuity, survival * np.exp(-rate * times))
