"""The bounds that hold for any law of default, and that rounding must not break."""

from pricing._base.arrays import Floats, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._contracts.figures import FTD_COLUMN


@formula
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@formula
def held_to_bounds(
    joint_survival: float, defaults: Floats, protection: Floats, annuity: Floats, riskless: float
) -> float:
    """Hold the arrays in place, and return the joint survival."""
    for bank in range(2):
        defaults[bank] = _clip(defaults[bank], 0.0, 1.0)
        protection[bank] = max(protection[bank], 0.0)
        annuity[bank] = _clip(annuity[bank], 0.0, riskless)
    first = FTD_COLUMN
    protection[first] = _clip(protection[first], 0.0, protection[0] + protection[1])
    annuity[first] = _clip(annuity[first], 0.0, min(annuity[0], annuity[1]))
    survivals = 1.0 - defaults[0], 1.0 - defaults[1]
    return _clip(joint_survival, max(survivals[0] + survivals[1] - 1.0, 0.0), min(survivals))


@entry_point
def hold_all_to_bounds(figures: Records, riskless_annuities: Floats) -> None:
    for index in range(len(figures)):
        own = figures[index]
        own.joint_survival = held_to_bounds(
            own.joint_survival,
            own.default_probability,
            own.protection_leg,
            own.annuity,
            riskless_annuities[index],
        )
