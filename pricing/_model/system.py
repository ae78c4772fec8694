"""Any number of banks, with all that the model needs to know about them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked, first_index, per_bank
from pricing._base.errors import InputError
from pricing._base.labels import Spellings
from pricing._curves.clock import Clock
from pricing._curves.forwards import Forwards
from pricing._curves.intensity import (
    Intensity,
    IntensityLike,
    Schedule,
    as_intensities,
    raised_by,
    schedule_of,
)
from pricing._curves.market import NO_MARKET, Market, forwards_of
from pricing._curves.profile import ProfileLike, VolatilityProfile, as_profile, clock_of
from pricing._model import rules
from pricing._model.correlation import correlation_matrix
from pricing._model.debt import Debt, DebtModel, debt_model
from pricing._model.fields import BANK_FIELDS, OWED, Banks, bank_columns, supported_range
from pricing._model.one_bank import touch_probability
from pricing._model.spillovers import NO_SPILLOVERS, Spillovers, checked_intensity, read_listed


@dataclasses.dataclass(frozen=True, slots=True, eq=False)
class System:
    """Banks, the debts between them, their dynamics and their market. See `checked_system`."""

    names: Sequence[str]
    """What warnings call the banks."""
    banks: Banks
    correlation: Floats
    """The correlation of asset returns, as a matrix."""
    debt: DebtModel
    shock_intensity: tuple[Intensity, ...]
    common_shock_intensity: Intensity
    market: Market
    rate: float
    spillovers: Spillovers
    volatility_profile: VolatilityProfile | None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def liabilities(self) -> Floats:
        """All that each bank owes, outside and inside the system."""
        return self.banks.external_liabilities + self.banks.interbank_liabilities.sum(axis=1)

    @property
    def claims(self) -> Floats:
        """What the other banks owe each bank."""
        return self.banks.interbank_liabilities.sum(axis=0)

    @property
    def equity(self) -> Floats:
        """Each bank's external assets and claims, less all that it owes."""
        return self.banks.external_assets + self.claims - self.liabilities

    @property
    def barriers(self) -> Floats:
        """The external assets at which each bank defaults, while all the others stand."""
        return rules.barrier(self.banks.barrier_ratio, self.liabilities, self.claims)

    @property
    def highest_barriers(self) -> Floats:
        """Each bank's barrier once all the others have defaulted."""
        debt = self.liabilities - self.banks.recovery @ self.banks.interbank_liabilities
        return rules.barrier(self.banks.barrier_ratio, debt, np.zeros(len(self)))

    @property
    def in_default(self) -> NDArray[np.bool_]:
        """Which banks are at or below their barriers."""
        return self.banks.external_assets <= self.barriers

    @property
    def shocks(self) -> Schedule:
        """Each bank's shock intensity, and last the common one."""
        return schedule_of([*self.shock_intensity, self.common_shock_intensity])

    @property
    def has_spillovers(self) -> bool:
        return self.spillovers.any(len(self))

    @property
    def linked(self) -> NDArray[np.bool_]:
        """Which banks have a debt or a spillover with another, in either direction."""
        return self._links.sum(axis=0) > 0

    @property
    def _links(self) -> NDArray[np.bool_]:
        one_way = self.banks.interbank_liabilities + self.spillovers.matrix(len(self))
        return one_way + one_way.T > 0.0

    def reaching(self, banks: Sequence[int] | Integers) -> NDArray[np.bool_]:
        """Which banks are among these, or are tied to one of them by a chain of links."""
        links = self._links
        reached = np.isin(np.arange(len(self)), banks)
        while (wider := reached | (links @ reached)).sum() > reached.sum():
            reached = wider
        return reached

    @property
    def clock(self) -> Clock:
        """The time in which the banks' volatilities are constant."""
        return clock_of(self.volatility_profile)

    @property
    def forwards(self) -> Forwards:
        """The discount curve, with the flat rate added."""
        return forwards_of(self.market, self.rate)

    def rough_default_probabilities(self, years: float) -> Floats:
        """Each bank's chance of default by its opening barrier or a shock, with no contagion."""
        banks = self.banks
        elapsed = self.clock.variance_times(years)
        touched = touch_probability(banks.external_assets, self.barriers, banks.volatility, elapsed)
        *own, common = self.shocks.integrated(np.array([years]))[:, 0]
        return 1.0 - (1.0 - touched) * np.exp(-(np.array(own) + common).clip(0.0))

    def replace(self, **changes: Any) -> System:
        """A copy with some of its own fields or of its banks' changed. Nothing is checked."""
        banks = self.banks._replace(
            **{name: changes[name] for name in changes.keys() & BANK_FIELDS}
        )
        if self.debt.falls_due:
            banks = banks._replace(barrier_ratio=banks.recovery)
        others = {name: changes[name] for name in changes.keys() - BANK_FIELDS}
        return dataclasses.replace(self, banks=banks, **others)

    def netted(self) -> System:
        """The same banks with their mutual debts netted into their external liabilities."""
        return self.replace(
            external_liabilities=rules.netted_debt(self.liabilities, self.claims),
            interbank_liabilities=np.zeros((len(self), len(self))),
        )

    def without_contagion(self) -> System:
        """The same banks with their debts netted and no spillovers."""
        return self.netted().replace(spillovers=NO_SPILLOVERS)

    def stand_alone(self, bank: int) -> System:
        """One of the banks by itself, with its debts netted."""
        own = slice(bank, bank + 1)
        netted = self.without_contagion()
        banks = Banks(*(column[own] for column in netted.banks))
        return netted.replace(
            names=self.names[own],
            correlation=np.ones((1, 1)),
            shock_intensity=self.shock_intensity[own],
            **banks._replace(interbank_liabilities=np.zeros((1, 1)))._asdict(),
        )

    def among(self, kept: Integers) -> System:
        """Some of the banks by themselves. The others must have no debts with them."""
        columns = {name: column[kept] for name, column in self.banks._asdict().items()}
        pairs = np.ix_(kept, kept)
        return self.replace(
            names=[self.names[bank] for bank in kept],
            correlation=self.correlation[pairs],
            shock_intensity=tuple(self.shock_intensity[bank] for bank in kept),
            spillovers=self.spillovers.among(kept.tolist()),
            **columns | {OWED: self.banks.interbank_liabilities[pairs]},
        )

    def after_defaults(self, failed: Sequence[int]) -> System:
        """The system once these banks have defaulted. They stay, but can harm no other again."""
        if not failed:
            return self
        external = self.banks.external_liabilities
        owes = self.banks.interbank_liabilities.copy()
        for bank in failed:
            recovery = self.banks.recovery[bank]
            external = rules.debt_after_default(external + owes[:, bank], owes[bank], recovery)
            external[bank] = owes[bank] = owes[:, bank] = 0.0
        added, spillovers = self.spillovers.after_defaults(failed, len(self))
        return self.replace(
            external_liabilities=external,
            interbank_liabilities=owes,
            shock_intensity=tuple(map(raised_by, self.shock_intensity, added.tolist())),
            spillovers=spillovers,
        )

    def require_standing(self, index: tuple[int, ...] = ()) -> None:
        """Raise `InputError` if a bank is already in default. `index` is the system's own place."""
        if not (in_default := self.in_default).any():
            return
        (bank,) = first_index(in_default)
        assets = self.banks.external_assets[bank]
        reason = (
            f"the bank is already in default: its external assets of {assets:.10g} must be above "
            f"its barrier of {self.barriers[bank]:.10g}"
        )
        if not self.debt.falls_due:
            debt = self.liabilities[bank]
            claims = self.claims[bank]
            reason += (
                f". Its equity is {self.equity[bank]:.10g}. A `barrier_ratio` of "
                f"{_admitting_ratio(assets, debt, claims)} would just admit it; one that is lower "
                "leaves it further from default"
            )
        raise InputError("external_assets", reason, (*index, bank))


def _admitting_ratio(assets: float, debt: float, claims: float) -> float:
    """A barrier ratio, in few digits, that leaves the bank just above its barrier."""
    limit = (assets + claims) / debt
    digits = 3 - math.floor(math.log10(limit))
    steps = math.floor(limit * 10**digits)
    while rules.barrier(steps / 10**digits, debt, claims) >= assets:
        steps -= 1
    return steps / 10**digits


def default_names(banks: int) -> list[str]:
    return [f"bank {position}" for position in range(banks)]


def checked_system(
    names: Sequence[str],
    *,
    correlation: ArrayLike,
    debt: Debt = "due",
    rate: float = 0.0,
    market: Market | None = None,
    shock_intensity: IntensityLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    spillover_intensity: float | None = None,
    spillovers: Any = None,
    volatility_profile: ProfileLike | None = None,
    labels: Spellings = (),
    **bank_fields: ArrayLike | None,
) -> System:
    """A system whose inputs are all supported, though a bank of it may be in default.

    A field of `Banks` is one number for all the banks, or one for each. The correlation is one
    number for every pair, or a matrix. An argument that is `None` is left out. Rows of `spillovers`
    give their banks by position, or by any of the `labels`.
    """
    arguments = locals() | bank_fields
    size = len(names)
    model = debt_model(debt)
    shocks = {"shock_intensity": shock_intensity, "common_shock_intensity": common_shock_intensity}
    columns = bank_columns(model, arguments)
    owes = np.full((size, size), checked(OWED, columns.pop(OWED), ranges.MONEY))
    for name, given in columns.items():
        columns[name] = per_bank(name, given, supported_range(name, model), size)
    market = market or NO_MARKET
    own, common = (as_intensities(*shock, market.valuation_date) for shock in shocks.items())
    if own.shape not in ((), (size,)):
        raise InputError("shock_intensity", f"needs one intensity, or one for each of {size} banks")
    if common.shape:
        raise InputError("common_shock_intensity", "must be one intensity")
    if (spillover := checked_intensity(spillover_intensity)).shape:
        raise InputError("spillover_intensity", "must be one number: list pairs in `spillovers`")
    return System(
        names,
        Banks(interbank_liabilities=owes, **columns),
        correlation_matrix(correlation, banks=size),
        model,
        tuple(own) if own.shape else (own.item(),) * size,
        common.item(),
        market,
        float(checked("rate", rate, ranges.RATE)),
        Spillovers(float(spillover), read_listed(spillovers, size, labels)),
        as_profile(volatility_profile, market.valuation_date),
    )
