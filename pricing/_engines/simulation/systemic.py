"""Measures of a whole system, with their standard errors (docs/system.md, "The measures")."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked, checked_list, first_index
from pricing._base.columns import Columns, chosen_table, flat_columns, shown
from pricing._base.errors import InputError
from pricing._engines.simulation.losses import Atoms, LossCounts
from pricing._engines.simulation.tails import Tail, tail_of
from pricing._model.network import Names

FEW_PATHS = 25
"""With fewer paths behind a figure, its standard error is itself uncertain by over a tenth."""

_LOSS_STEPS = 60

_Estimate = tuple[Any, Any]
"""A figure, and its standard error."""


class LossTerms(NamedTuple):
    levels: Floats
    distress_threshold: float


def checked_loss_terms(levels: ArrayLike, distress_threshold: float) -> LossTerms:
    levels = checked_list("loss_levels", levels, ranges.Range(-np.inf, np.inf))
    if (outside := (levels <= 0.0) | (levels >= 1.0)).any():
        at = first_index(outside)
        reason = f"must be above 0 and below 1, such as 0.99, and not {levels[at]:g}"
        raise InputError("loss_levels", reason, at)
    threshold = checked("distress_threshold", distress_threshold, ranges.DISTRESS_THRESHOLD)
    return LossTerms(levels, float(threshold))


@dataclasses.dataclass(frozen=True, slots=True, eq=False, repr=False)
class SystemicRisk:
    """Measures of a whole system, from `simulate`. Every figure's first axis is the maturity.

    The system's loss is what outside creditors lose on the banks that have failed, undiscounted. A
    figure is masked if fewer than 25 paths support it.

    Attributes:
        maturity: In years.
        bank: The banks' names, or else their positions.
        level: The `loss_levels`.
        loss: Equal steps from no loss to the greatest on any path, of shape (maturities, steps).
        at_least: The chance that k banks or more fail, of shape (maturities, banks) from k = 1.
        conditional_default: Given that the row's bank fails, the chance that the column's does.
        failures_given_one: The expected number of failures, given at least one.
        expected_loss: As money.
        distress_premium: The expected loss, counting only losses that reach the threshold.
        value_at_risk: The least loss that is passed with a chance of at most 1 − level, of shape
            (maturities, levels).
        expected_shortfall: The mean loss over the worst 1 − level of the probability.
        contributions: Each bank's part of that, of shape (maturities, levels, banks).
        exceedance: The chance of losing more than each `loss`.
        standard_errors: Those of the figures from `at_least` on, under the same names.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> risk = simulate(network, 5, recovery=0.4, volatility=0.1, correlation=0.5,
        ...     loss_levels=[0.99]).systemic
        >>> print(risk.contributions[0].round(6))  # In the worst 1%, all three fail.
        [[54.0 54.0 54.0]]
    """

    maturity: Floats
    bank: Names
    level: Floats
    loss: Floats
    at_least: Floats
    conditional_default: MaskedFloats
    failures_given_one: MaskedFloats
    expected_loss: Floats
    distress_premium: MaskedFloats
    value_at_risk: MaskedFloats
    expected_shortfall: MaskedFloats
    contributions: MaskedFloats
    exceedance: Floats
    standard_errors: SystemicRisk | None = None

    def _with_errors(self, *names: str) -> dict[str, Any]:
        figures = {}
        for name in names:
            figures[name] = getattr(self, name)
            if self.standard_errors:
                figures[f"{name}_error"] = getattr(self.standard_errors, name)
        return figures

    def to_columns(self, table: str = "tail") -> Columns:
        """One table, ready for `pandas.DataFrame`.

        They are "tail", "contributions", "system", "at_least" and "conditional_default".
        """
        years = self.maturity[:, None]

        def of(axes: dict[str, Any], *names: str) -> Any:
            return lambda: flat_columns(axes | self._with_errors(*names))

        by_level = {"maturity": years[:, None], "level": self.level[:, None], "bank": self.bank}
        by_pair = {"maturity": years[:, None], "failed": self.bank[:, None], "bank": self.bank}
        whole = "expected_loss", "distress_premium", "failures_given_one"
        return chosen_table(
            table,
            tail=of({"maturity": years, "level": self.level}, *Tail._fields[:2]),
            contributions=of(by_level, "contributions"),
            system=of({"maturity": self.maturity}, *whole),
            at_least=of({"maturity": years, "k": np.arange(len(self.bank)) + 1}, "at_least"),
            conditional_default=of(by_pair, "conditional_default"),
        )

    def __repr__(self) -> str:
        return shown("SystemicRisk", self.to_columns())


def _share(counts: Floats, paths: Floats | float) -> _Estimate:
    """A share of some paths. Where none was seen, the error allows for one."""
    paths = np.maximum(paths, 2.0)
    seen = np.maximum(counts, 1.0) / paths
    return counts / paths, np.sqrt(seen * (1.0 - seen) / (paths - 1.0))


def _mean(summed: Any, squares: Any, paths: float) -> _Estimate:
    paths = max(paths, 2.0)
    return summed / paths, np.sqrt(max(squares - summed**2 / paths, 0.0) / (paths - 1.0) / paths)


def _masked(estimate: _Estimate, unsupported: Any) -> _Estimate:
    figure, error = estimate
    mask = np.broadcast_to(unsupported, np.shape(figure))
    return np.ma.MaskedArray(figure, mask), np.ma.MaskedArray(error, mask)


def _of_failures(counts: Floats, pairs: Floats) -> dict[str, _Estimate]:
    """From the paths with each number of failures, and with each pair of them."""
    at_least = counts[::-1].cumsum()[::-1]
    numbers = np.arange(len(counts))
    failing = pairs.diagonal()[:, None]
    given_one = _mean(counts @ numbers, counts @ numbers**2, at_least[1])
    return {
        "at_least": _share(at_least[1:], at_least[0]),
        "conditional_default": _masked(_share(pairs, failing), failing < FEW_PATHS),
        "failures_given_one": _masked(given_one, at_least[1] < FEW_PATHS),
    }


def _of_tails(atoms: Atoms, stakes: Floats, levels: Floats) -> dict[str, _Estimate]:
    estimates, errors = zip(*(tail_of(atoms, stakes, level) for level in levels), strict=True)
    too_far = np.round((1.0 - levels) * atoms.paths.sum(), 6) < FEW_PATHS
    # A tail may be wide, and yet have hardly a loss in it.
    too_few = too_far | (atoms.paths[atoms.losses > 0.0].sum() < FEW_PATHS and stakes.any())
    masks = too_far, too_few, too_few[:, None]
    by_figure = zip(
        Tail._fields, zip(*estimates, strict=True), zip(*errors, strict=True), masks, strict=True
    )
    return {name: _masked((figure, error), mask) for name, figure, error, mask in by_figure}


def _of_losses(counts: LossCounts, term: int, levels: Floats) -> dict[str, _Estimate]:
    atoms = counts.atoms(term)
    losses, weights, _ = atoms
    paths = weights.sum()
    distressed, summed, squares = counts.distress[term]
    too_few = distressed < FEW_PATHS and counts.can_be_distressed
    steps = np.linspace(0.0, losses[-1], _LOSS_STEPS + 1)
    beyond = paths - np.append(0.0, weights.cumsum())[losses.searchsorted(steps, "right")]
    return {
        "loss": (steps, steps),
        "expected_loss": _mean(weights @ losses, weights @ losses**2, paths),
        "distress_premium": _masked(_mean(summed, squares, paths), too_few),
        "exceedance": _share(beyond, paths),
    } | _of_tails(atoms, counts.stakes, levels)


def systemic_risk(
    losses: LossCounts,
    counts: Floats,
    levels: Floats,
    terms: list[int],
    years: Floats,
    banks: Names,
) -> SystemicRisk:
    """The measures at some maturities. `counts` has the paths by their number of defaults."""
    found = {
        term: _of_failures(counts[term], losses.pairs[term]) | _of_losses(losses, term, levels)
        for term in set(terms)
    }

    def stacked(side: int) -> SystemicRisk:
        figures: dict[str, Any] = {}
        for name, (first, _) in found[terms[0]].items():
            stack = np.ma.stack if np.ma.isMaskedArray(first) else np.stack
            figures[name] = stack([found[term][name][side] for term in terms])
        return SystemicRisk(years, banks, levels, **figures)

    return dataclasses.replace(stacked(0), standard_errors=stacked(1))
