"""The bounds that hold for any law of default, and that rounding must not break."""

from pricing._base.arrays import Floats, Record, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._contracts.kinds import FIRST_TO_DEFAULT


@formula
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@formula
def hold_to_bounds(figures: Record, riskless_annuity: float) -> None:
    defaults, protection, annuity = (
        figures.default_probability,
        figures.protection_leg,
        figures.annuity,
    )
    for bank in range(2):
        defaults[bank] = _clip(defaults[bank], 0.0, 1.0)
        protection[bank] = max(protection[bank], 0.0)
        annuity[bank] = _clip(annuity[bank], 0.0, riskless_annuity)
    survivals = 1.0 - defaults[0], 1.0 - defaults[1]
    least_joint = max(survivals[0] + survivals[1] - 1.0, 0.0)
    figures.joint_survival = _clip(figures.joint_survival, least_joint, min(survivals))
    first = FIRST_TO_DEFAULT
    protection[first] = _clip(protection[first], 0.0, protection[0] + protection[1])
    annuity[first] = _clip(annuity[first], 0.0, min(annuity[0], annuity[1]))


@entry_point
def hold_all_to_bounds(figures: Records, riskless_annuities: Floats) -> None:
    for index in range(len(figures)):
        hold_to_bounds(figures[index], riskless_annuities[index])
