"""What each bank's failure now would do to the others."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers, MaskedFloats
from pricing._base.columns import Columns, chosen_table, flat_columns, shown
from pricing._engines.simulation.outlooks import Figure, Outlook, figure_of
from pricing._model.network import Names


@dataclasses.dataclass(frozen=True, slots=True, eq=False, repr=False)
class Impact:
    """Each bank failed in turn, from `simulate`. Every figure's first axis is the maturity.

    A rise has the shape (maturities, banks, banks), with a row for the bank that fails. The spread
    of a bank that has failed is masked.

    Attributes:
        maturity: In years.
        bank: The banks' names, or else their positions.
        paths: How many were drawn for each failure, and for the state before them.
        brought_down: Whether the row's failure brings the column's bank down at once.
        default_probability: Each bank's before any failure, of shape (maturities, banks).
        par_spread_bp: Each bank's before any failure.
        default_probability_rise: What the failure adds to the first.
        par_spread_rise_bp: What it adds to the second.
        expected_loss_rise: What it adds to the expected loss of the other banks' outside
            creditors, as money of shape (maturities, banks).
        standard_errors: Those of the figures from `default_probability` on, under the same names.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100], external_liabilities=0)
        >>> impact = simulate(network, 5, recovery=0.4, volatility=0.1, correlation=0,
        ...     debt="rolled_over", spillover_intensity=0.02, fail_each=True).impact
        >>> print(impact.par_spread_rise_bp[0].round(3))  # (1 − 0.4) × 0.02
        [[-- 120.0]
         [120.0 --]]
    """

    maturity: Floats
    bank: Names
    paths: int
    brought_down: NDArray[np.bool_]
    default_probability: Floats
    par_spread_bp: MaskedFloats
    default_probability_rise: Floats
    par_spread_rise_bp: MaskedFloats
    expected_loss_rise: Floats
    standard_errors: Impact | None = None

    @property
    def order(self) -> Integers:
        """By maturity: the banks' positions, from the greatest `expected_loss_rise` down."""
        return np.argsort(-self.expected_loss_rise, kind="stable")

    def _ranking(self) -> dict[str, Any]:
        order = self.order
        rises = {"expected_loss_rise": self.expected_loss_rise}
        if self.standard_errors:
            rises["expected_loss_rise_error"] = self.standard_errors.expected_loss_rise
        return (
            {"maturity": self.maturity[:, None], "rank": np.arange(len(self.bank)) + 1}
            | {"bank": self.bank[order], "banks_brought_down": self.brought_down.sum(1)[order]}
            | {name: np.take_along_axis(rise, order, axis=1) for name, rise in rises.items()}
        )

    def _pairs(self) -> dict[str, Any]:
        return {
            "maturity": self.maturity[:, None, None],
            "failed": self.bank[:, None],
            "bank": self.bank,
            "par_spread_bp": self.par_spread_bp[:, None],
            "par_spread_rise_bp": self.par_spread_rise_bp,
            "default_probability": self.default_probability[:, None],
            "default_probability_rise": self.default_probability_rise,
        }

    def to_columns(self, table: str = "ranking") -> Columns:
        """The "ranking" or the "pairs" at each maturity, ready for `pandas.DataFrame`."""
        return flat_columns(chosen_table(table, ranking=self._ranking, pairs=self._pairs))

    def __repr__(self) -> str:
        return shown("Impact", self.to_columns())


def impact_of(
    before: Outlook,
    after: Iterable[Outlook],
    stakes: Floats,
    years: Floats,
    banks: Names,
    paths: int,
) -> Impact:
    """From the outlook `after` each bank's failure in turn."""
    brought_down = []
    rows: list[tuple[Figure, Figure, Figure]] = []
    for bank, own in enumerate(after):
        others = np.arange(len(banks)) != bank
        brought_down.append(own.failed & others & ~before.failed)
        losses = (own.default_probability - before.default_probability) @ (stakes * others)
        rises = own.rise_in_probabilities(before), own.rise_in_spreads(before)
        rows.append((*rises, figure_of(losses)))

    def stacked(side: int) -> Impact:
        defaults, spreads, losses = (
            np.ma.stack([row[figure][side] for row in rows], axis=1) for figure in range(3)
        )
        return Impact(
            years,
            banks,
            paths,
            np.array(brought_down),
            default_probability=before.probabilities()[side].data,
            par_spread_bp=before.spreads()[side],
            default_probability_rise=defaults.data,
            par_spread_rise_bp=spreads,
            expected_loss_rise=losses.data,
        )

    return dataclasses.replace(stacked(0), standard_errors=stacked(1))
