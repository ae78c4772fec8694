"""What the contracts pay, stated once for every engine (docs/model.md, "Contracts").

The formulas work on floats in compiled code and on arrays in NumPy. A `lost annuity` is the value
of the premium, at 1 a year, that a default before maturity takes away.
"""

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._model.rules import Amount


@formula
def loss_at_default(recovery: Amount) -> Amount:
    """What protection pays, at once, on a default before maturity (`cds`)."""
    return 1.0 - recovery


@formula
def loss_at_maturity(payment_ratio: Amount, recovery: Amount) -> Amount:
    """What it pays on a bank that fails in clearing."""
    return loss_at_default(np.minimum(payment_ratio, recovery))


@formula
def first_loss(loss: Amount, other_loss: Amount) -> Amount:
    """Of simultaneous defaults, neither causing the other, the larger counts first (`FTD`)."""
    return np.maximum(loss, other_loss)


def losses_by_trigger(losses: Floats) -> Floats:
    """What a first-to-default on a pair pays if either bank defaults first, or both at once."""
    first, second = losses.tolist()
    return np.array([first, second, first_loss(first, second)])


@formula
def protection_leg(
    loss: Amount, defaults: Amount, lost_annuity: Amount, rate: Amount, maturity: Amount
) -> Amount:
    """The value of `loss` paid at default: that of paying it at maturity, plus the interest."""
    return loss * (np.exp(-rate * maturity) * defaults + rate * lost_annuity)
