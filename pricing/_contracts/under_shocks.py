"""A contract on rolled-over debt up to a time before which nothing but a shock can end it."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.kinds import Cds, Contract
from pricing._contracts.payoffs import loss_at_default, losses_by_trigger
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


def under_shocks(pair: BankPair, contract: Contract, times: Floats) -> UnderShocks:
    """A contract's figures to each time, if only shocks can end it.

    A CDS feels its own bank's shock and the common one; the first-to-default feels all.
    """
    starts, rates = shock_schedule(pair)
    losses = losses_by_trigger(loss_at_default(pair.recovery))
    if isinstance(contract, Cds):
        rates[1 - contract.reference] = 0.0
        losses[COMMON] = losses[contract.reference]
    felt = Schedule(starts, rates)
    rate = float(pair.rate)
    survival = np.exp(-felt.integrated(times).sum(axis=0))
    annuity, paid = felt.exposure(rate, times)
    _, struck = felt.exposure(0.0, times)
    protection = np.tensordot(losses, paid, 1)
    return UnderShocks(survival, struck, protection, annuity, survival * np.exp(-rate * times))
