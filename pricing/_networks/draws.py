"""Clearing on many networks that all meet the banks' totals, to see how much they matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Flags, Floats, Integers
from pricing._base.checks import checked_count, checked_seed
from pricing._base.columns import Columns, shown
from pricing._base.progress import Progress, equal_stages, ignore_progress
from pricing._model.network import Names, Network
from pricing._model.stress import Stress, checked_stress
from pricing._networks.clearing import Settler, decreed_recovery
from pricing._networks.exposures import Exposures, Rebuilder
from pricing._networks.ranking import ranked, ranks_of

POINTS = {"p5": 0.05, "p50": 0.5, "p95": 0.95}


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class DrawnClearings:
    """Clearings on many networks, from `clear_drawn_networks`.

    Every figure has the shape (networks, banks). The last three are `None` without `fail_each`.

    Attributes:
        bank: The banks' names, or else their positions.
        fails: Whether it fails.
        loss: What it loses on its claims on the others, as money.
        rank: That of its loss, with 1 for the greatest. Banks that tie share their best place.
        total_losses: If it is failed: what the other banks and their outside creditors write off.
        total_rank: That of its `total_losses`.
        banks_brought_down: If it is failed: how many others fail because of it.

    Example:
        >>> from pricing import clear_drawn_networks
        >>> drawn = clear_drawn_networks(total_assets=[100, 100, 100], equity=5,
        ...     interbank_assets=[10, 10, 10], interbank_liabilities=10, networks=20, defaults=[0])
        >>> print(drawn.loss.sum(axis=1).min() >= 10, drawn.failure_frequency[0])
        True 1.0
    """

    bank: Names
    fails: Flags
    loss: Floats
    rank: Integers
    total_losses: Floats | None = None
    total_rank: Integers | None = None
    banks_brought_down: Integers | None = None

    @property
    def failure_frequency(self) -> Floats:
        """The share of the networks on which each bank fails."""
        return np.asarray(self.fails.mean(axis=0))

    def points(self) -> dict[str, Columns]:
        """By figure: its 5%, 50% and 95% points over the networks, for each bank."""
        figures = {name: getattr(self, name) for name in self.__slots__[2:]}
        return {
            name: {
                point: np.quantile(figure, share, axis=0, method="inverted_cdf")
                for point, share in POINTS.items()
            }
            for name, figure in figures.items()
            if figure is not None
        }

    def to_columns(self) -> Columns:
        """A row for each bank, ready for `pandas.DataFrame`."""
        columns = {"bank": self.bank, "failure_frequency": self.failure_frequency}
        for name, points in self.points().items():
            columns |= {f"{name}_{point}": column for point, column in points.items()}
        return columns

    def __repr__(self) -> str:
        return shown(f"DrawnClearings on {len(self.loss):,} networks", self.to_columns())


class ClearingTerms(NamedTuple):
    recovery: Floats
    external_recovery: float
    interbank_recovery: float
    fail_each: bool


def with_debts(banks: Network, debts: Exposures) -> Network:
    """The same balance sheets, with other debts between them that meet the same totals."""
    return Network(
        external_assets=banks.external_assets,
        external_liabilities=banks.external_liabilities,
        debtors=debts.debtors,
        creditors=debts.creditors,
        amounts=debts.amounts,
        names=banks.names.tolist() if banks.names.dtype == object else None,
    )


def cleared_on_draws(
    banks: Network,
    totals: Rebuilder,
    stresses: Sequence[Stress],
    terms: ClearingTerms,
    networks: int,
    seed: int,
    progress: Progress,
) -> list[DrawnClearings]:
    """The clearings under each stress, on the same networks. More networks only add to them."""
    found: list[list[tuple[Any, ...]]] = [[] for _ in stresses]
    for draw, own_progress in enumerate(equal_stages(progress, networks)):

        def waiting(_share: float, report: Progress = own_progress) -> None:
            report(0.0)

        debts = totals.rebuilt("minimum_density", np.random.default_rng([seed, draw]), waiting)
        network = with_debts(banks, debts)
        settler = Settler(network, terms.external_recovery, terms.interbank_recovery)
        for rows, stress in zip(found, stresses, strict=True):
            cleared = settler.under(stress, terms.recovery, waiting)
            loss = cleared.interbank_loss
            rows.append((cleared.round > 0, loss, ranks_of(loss)))
            if terms.fail_each:
                ranking = ranked(network, settler, stress, terms.recovery, cleared, waiting)
                rows[-1] += ranking.total_losses, ranking.total_rank, ranking.banks_brought_down
    progress(1.0)
    return [DrawnClearings(banks.names, *map(np.array, zip(*rows, strict=True))) for rows in found]


def clear_drawn_networks(
    *,
    total_assets: ArrayLike,
    equity: ArrayLike,
    interbank_assets: ArrayLike,
    interbank_liabilities: ArrayLike,
    networks: int,
    debtors: ArrayLike = (),
    creditors: ArrayLike = (),
    amounts: ArrayLike = (),
    names: Sequence[str] | None = None,
    max_exposure: float | None = None,
    asset_change: ArrayLike = 0.0,
    asset_loss: ArrayLike = 0.0,
    defaults: ArrayLike = (),
    recovery: ArrayLike = 0.0,
    external_recovery: float = 1.0,
    interbank_recovery: float = 1.0,
    fail_each: bool = False,
    seed: int = 0,
    progress: Progress = ignore_progress,
) -> DrawnClearings:
    """Clear banks whose debts to each other are unknown, on networks drawn by minimum density.

    `interbank_assets`, `interbank_liabilities`, `debtors`, `creditors`, `amounts`, `names`,
    `max_exposure`, `seed` and `progress` are as for `rebuild_debts`. `asset_change`, `asset_loss`,
    `defaults`, `recovery`, `external_recovery` and `interbank_recovery` are as for `clear`.

    Args:
        total_assets: Each bank's, with its claims on banks.
        equity: Each bank's total assets less all its debt.
        networks: How many to draw.
        fail_each: Whether to fail each bank in turn on each network, too.

    Example:
        >>> from pricing import clear_drawn_networks
        >>> drawn = clear_drawn_networks(total_assets=[100, 100, 100], equity=5,
        ...     interbank_assets=[10, 10, 10], interbank_liabilities=10, networks=20)
        >>> drawn.fails.shape
        (20, 3)
    """
    count = checked_count("networks", networks, *ranges.NETWORKS)
    known = debtors, creditors, amounts
    totals = Rebuilder(interbank_assets, interbank_liabilities, known, names, equity, max_exposure)
    random = np.random.default_rng(checked_seed(seed))
    one = totals.rebuilt("minimum_density", random, lambda _: progress(0.0))
    banks = Network.from_totals(
        total_assets=total_assets,
        equity=equity,
        debtors=one.debtors,
        creditors=one.creditors,
        amounts=one.amounts,
        names=names,
    )
    stress = checked_stress(banks, asset_change, asset_loss, defaults)
    recoveries = decreed_recovery(banks, recovery)
    terms = ClearingTerms(recoveries, external_recovery, interbank_recovery, fail_each)
    return cleared_on_draws(banks, totals, [stress], terms, count, seed, progress)[0]
