"""Warning when debt that is due moves values far from the standard model's (docs/model.md)."""

from collections.abc import Iterator

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.figures import columns_of, legs_by_contract
from pricing._contracts.kinds import Contract
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.dates import undated
from pricing._curves.discount import riskless_annuity
from pricing._model.pair import pair_of
from pricing._model.system import System
from pricing._pricers.analytic import ACCURACY, analytic_figures

BENCHMARK_YEARS = 5.0

_FAR = 0.03  # Of the notional.
_EARLY_SHARE = 0.1  # Of the premium that the same defaults would cost if they came evenly.


def late_default_warnings(
    system: System,
    contract: Contract,
    years: Floats,
    benchmark: float,
    progress: Progress,
    legs: Floats | None = None,
) -> Iterator[str]:
    """Warn if defaults at maturity move a contract's value far from that on a flat curve.

    Such a curve values every maturity at zero when the coupon is the benchmark's par spread. `legs`
    are the contract's at these `years`, if they are known.
    """

    if not system.debt.falls_due or not (years != benchmark).any():
        return
    pair = pair_of(system)
    (column,) = columns_of([contract])

    def figures_at(maturities: Floats) -> np.ndarray:
        return analytic_figures(pair, undated(maturities), ACCURACY, None, progress)

    if legs is None:
        legs = legs_by_contract(figures_at(years))[:, column]
    protection, annuity = legs_by_contract(figures_at(np.array([benchmark])))[0, column]
    spread = protection / max(annuity, 1e-12)
    gaps = legs[:, 0] - spread * legs[:, 1]
    at = int(np.abs(gaps).argmax())
    if abs(gaps[at]) <= _FAR:
        return
    (worst,) = figures_at(years[at : at + 1])
    chance = np.append(worst["default_probability"], 1.0 - worst["joint_survival"])[column]
    riskless = float(riskless_annuity(pair.rate, years[at]))
    if riskless - legs[at, 1] < _EARLY_SHARE * chance * riskless / 2:
        yield (
            f"On debt that is due, nearly all default comes at maturity, however near that is. So "
            f"the {contract.title(system.names)} pays "
            f"{legs[at, 0] / legs[at, 1] / BASIS_POINT:,.0f} bp at {years[at]:g} years "
            f"against {spread / BASIS_POINT:,.0f} bp at {benchmark:g}, and its value there is "
            f"{abs(gaps[at]):.0%} of the notional {'above' if gaps[at] > 0 else 'below'} that on a "
            'flat standard curve. To mark more than one maturity, fit with "debt": "rolled_over".'
        )
