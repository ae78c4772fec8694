"""Two banks that owe each other money, or an array of such pairs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked, checked_count, first_index
from pricing._base.columns import Columns, by_bank, flat_columns, positions
from pricing._base.errors import InputError
from pricing._base.frames import is_frame
from pricing._base.labels import Labels, aligned, labels_of, spellings_of
from pricing._curves.intensity import NO_SHOCK, IntensityLike, Schedule, schedule_of
from pricing._curves.market import NO_MARKET, Market
from pricing._curves.profile import ProfileLike, VolatilityProfile
from pricing._model import rules
from pricing._model.debt import DUE, ROLLED_OVER, Debt, DebtModel, debt_model
from pricing._model.fields import (
    BANK_DEFAULTS,
    BANK_FIELDS,
    COMMON,
    OWED,
    PAIR,
    PAIR_FIELDS,
    PROFILE,
    ROLLED_OVER_ARGUMENTS,
    SPILLOVERS,
    Banks,
    bank_columns,
    supported_range,
)
from pricing._model.inspection import LIMITS, inspect_pairs, levels_of
from pricing._model.packing import packed, with_dynamics
from pricing._model.rules import Boundaries
from pricing._model.spillovers import NO_SPILLOVERS, Spillovers
from pricing._model.system import System, default_names

_BY_BANK = (*BANK_FIELDS, "shock_intensity")
_SHOWN_IF_SET = ("spillover_intensity", "spillovers", "volatility_profile")
_WIDTH = PROFILE + 1  # Of a pair's dynamics.
_NO_DYNAMICS: Any = (NO_SHOCK, NO_SHOCK, NO_SHOCK, NO_SPILLOVERS, None)


def _is_by_bank(values: Any) -> bool:
    """Whether the values are labelled by bank. An intensity's pieces have labels too."""
    return hasattr(values, "keys") and "until" not in (labels_of(values) or ["until"])


def _in_order(name: str, values: Any, labels: Sequence[Labels]) -> Any:
    """Labelled figures in the banks' order. Columns such as `recovery_1` go by position."""
    own = set(values.keys())
    numbered = hasattr(values, "index") and all(str(label)[-1:].isdigit() for label in own)
    if (is_frame(values) or numbered) and all(map(own.isdisjoint, labels)):
        return values.to_numpy()
    return aligned(name, values, labels, *[BANK_DEFAULTS[name]] if name in BANK_DEFAULTS else [])


def _field(name: str) -> Any:
    return property(lambda pair: pair._records[name], doc=f"Its `{name}`, as a read-only array.")


class BankPair:
    """Two banks' balance sheets and risk parameters, or an array of such pairs. It is immutable.

    An argument that describes a bank has a last axis of length two, or is one value for both. All
    other axes broadcast to the pair's `shape`. Arguments that are labelled by bank follow the order
    of the first of them. Money is in any one unit, and fractions are decimals.

    Args:
        external_assets: Each bank's assets, other than its claim on the other, as money.
        external_liabilities: Each bank's debt, other than what it owes the other, as money.
        interbank_liabilities: What each bank owes the other, as money.
        recovery: The share of each bank's debt that creditors recover in default.
        volatility: That of each bank's external assets, per root year.
        correlation: That of the two banks' asset returns.
        rate: A flat, continuously compounded rate a year, added to any discount curve.
        debt: "due" at each contract's maturity, as in the paper, or "rolled_over". Only the latter
            takes the arguments from `barrier_ratio` to `volatility_profile`.
        barrier_ratio: A bank defaults when its assets fall to this share of its debt. By default 1.
        shock_intensity: Each bank's own shocks a year: a number or an `Intensity`. By default 0.
        common_shock_intensity: The shocks a year on which both default. By default 0.
        market: The valuation date, discount curve and holidays.
        spillover_intensity: What either bank's default adds to the other's intensity, for good. By
            default 0.
        spillovers: Rows of `failed`, `survivor` and `intensity`, each in place of that for its
            pair. A bank is given by its position or its label.
        volatility_profile: What scales both volatilities through time: a `VolatilityProfile`, or
            rows of `until` and `scale`. By default they are constant.
        banks: With 1, the first bank stands alone, and results have one bank.

    Example:
        >>> from pricing import BankPair
        >>> pair = BankPair(external_assets=100, external_liabilities=[60, 70],
        ...     interbank_liabilities=[10, 15], recovery=[0.4, 0.45], volatility=[0.3, 0.4],
        ...     correlation=0.5)
        >>> pair.replace(correlation=[0.0, 0.3, 0.6]).shape
        (3,)
    """

    __slots__ = ("_banks", "_dynamics", "_found", "_labels", "_market", "_records", "_standing")

    external_assets: Floats = _field("external_assets")
    external_liabilities: Floats = _field("external_liabilities")
    interbank_liabilities: Floats = _field("interbank_liabilities")
    recovery: Floats = _field("recovery")
    volatility: Floats = _field("volatility")
    barrier_ratio: Floats = _field("barrier_ratio")
    correlation: Floats = _field("correlation")
    rate: Floats = _field("rate")

    def __init__(
        self,
        *,
        external_assets: ArrayLike,
        external_liabilities: ArrayLike,
        interbank_liabilities: ArrayLike = 0.0,
        recovery: ArrayLike,
        volatility: ArrayLike,
        correlation: ArrayLike,
        rate: ArrayLike = 0.0,
        debt: Debt = "due",
        barrier_ratio: ArrayLike | None = None,
        shock_intensity: IntensityLike | None = None,
        common_shock_intensity: IntensityLike | None = None,
        market: Market | None = None,
        spillover_intensity: ArrayLike | None = None,
        spillovers: Any = None,
        volatility_profile: ProfileLike | None = None,
        banks: Literal[1, 2] = 2,
    ) -> None:
        arguments = dict(locals())
        model = debt_model(debt)
        self._market: Market = market or NO_MARKET
        self._banks = 2 if banks == 2 else checked_count("banks", banks, 1, 2)
        self._labels: list[Labels] = []
        if labelled := [name for name in _BY_BANK if _is_by_bank(arguments[name])]:
            self._labels = spellings_of(None, *map(arguments.get, labelled))
            arguments |= {name: _in_order(name, arguments[name], self._labels) for name in labelled}
        given = bank_columns(model, arguments) | {"correlation": correlation, "rate": rate}
        records = packed(given)
        dynamics = None
        if not model.falls_due:
            today = self._market.valuation_date
            records, dynamics = with_dynamics(records, arguments, self._labels, today)
        if banks == 1:
            _make_second_bank_riskless(records, dynamics)
        if not self._adopt(records, dynamics):
            for name, values in given.items():
                checked(name, values, supported_range(name, model))

    def _adopt(self, records: Records, dynamics: Records | None) -> bool:
        """Take these as the pair's own, and say whether the numbers are all supported.

        Only rolled-over debt has `dynamics`, which are laid out by `with_dynamics`.
        """
        records.setflags(write=False)
        self._records: Records = records
        self._dynamics: Records | None = dynamics
        self._found: Floats | None = None
        supported, self._standing = inspect_pairs(
            records_of(self, records.shape), LIMITS[debt_of(self)]
        )
        if dynamics is not None:
            dynamics.setflags(write=False)
        return supported

    @property
    def _levels(self) -> Floats:
        """The `Boundaries` along a first axis. Kernels find their own, so most pairs need none."""
        if self._found is None:
            levels = levels_of(records_of(self, self.shape), debt_of(self).falls_due)
            levels.setflags(write=False)
            self._found = levels.reshape(4, *self.shape, 2)
        return self._found

    @property
    def debt(self) -> Debt:
        """Whether it is "due" at maturity or "rolled_over"."""
        return debt_of(self).name

    @property
    def market(self) -> Market:
        """The valuation date, discount curve and holidays."""
        return self._market

    @property
    def banks(self) -> int:
        """How many are priced: 1 or 2."""
        return self._banks

    @property
    def shock_intensity(self) -> Records | None:
        """An array of each bank's `Intensity`, or `None` on debt that is due."""
        return None if self._dynamics is None else self._dynamics[..., :COMMON]

    @property
    def common_shock_intensity(self) -> Records | None:
        """The `Intensity` of the shock that makes both default, or `None` on debt that is due."""
        return None if self._dynamics is None else self._dynamics[..., COMMON]

    @property
    def spillover_intensity(self) -> Floats | None:
        """What a default adds to the other bank's intensity, or `None` on debt that is due."""
        if self._dynamics is None:
            return None
        return np.reshape([one.intensity for one in _column(self, SPILLOVERS)], self.shape)

    @property
    def spillovers(self) -> list[dict[str, float]] | None:
        """The rows that take the place of `spillover_intensity`, or `None` if there are none."""
        return next(iter(_column(self, SPILLOVERS)), NO_SPILLOVERS).rows() or None

    @property
    def volatility_profile(self) -> VolatilityProfile | None:
        """What scales the volatilities through time, or `None` if they are constant."""
        return next(iter(_column(self, PROFILE)), None)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of pairs, which is () for one."""
        return self._records.shape

    @property
    def boundaries(self) -> Boundaries:
        """The external assets at which each bank defaults."""
        levels = self._levels
        return Boundaries(levels[0], levels[1], levels[2], levels[3])

    @property
    def in_default(self) -> NDArray[np.bool_]:
        """Which banks are at or below their barriers. Such a pair cannot be priced."""
        return np.less_equal(self.external_assets, self._levels[0])

    def require_standing(self) -> None:
        """Raise `InputError` if any bank is already in default."""
        if not self._standing:
            index = first_index(self.in_default)[:-1]
            system_of(self[index]).require_standing(index)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. A change of `debt` to "due" needs no others."""
        arguments = self._arguments()
        if debt_model(changes.get("debt", self.debt)).falls_due:
            arguments |= dict.fromkeys(ROLLED_OVER_ARGUMENTS)
        for name, values in changes.items():
            if name in _BY_BANK and _is_by_bank(values):
                changes[name] = _in_order(name, values, self._labels)
        changed = type(self)(**(arguments | changes))
        changed._labels = self._labels
        return changed

    def netted(self) -> Self:
        """The same banks with their mutual debts netted into their external liabilities."""
        owes = self.interbank_liabilities
        debt = rules.netted_debt(self.external_liabilities + owes, owes[..., ::-1])
        return self.replace(external_liabilities=debt, interbank_liabilities=0.0)

    def __getitem__(self, index: Any) -> BankPair:
        """Select pairs, as from an array of this `shape`."""
        positions = np.arange(self._records.size).reshape(self.shape)[index]
        dynamics = None if self._dynamics is None else self._dynamics.reshape(-1, _WIDTH)[positions]
        return _unchecked(self, np.array(self._records.reshape(-1)[positions]), dynamics)

    def to_columns(self) -> Columns:
        """A row for each pair in C order, ready for `pandas.DataFrame`."""
        own = {name: self._records[name] for name in BANK_FIELDS} | self.boundaries._asdict()
        shared = {name: self._records[name] for name in PAIR_FIELDS if name not in own}
        each = by_bank({name: figure[..., : self._banks] for name, figure in own.items()})
        return flat_columns(positions(self.shape) | each | shared)

    def __repr__(self) -> str:
        style: dict[str, Any] = {"separator": ", ", "threshold": 8, "edgeitems": 2}
        arguments = (
            f"{field}={np.array2string(np.asarray(values), **style)}"
            for field, values in self._arguments().items()
        )
        return f"BankPair({', '.join(arguments)})"

    def _arguments(self) -> dict[str, Any]:
        names = [name for name in PAIR_FIELDS if name not in ROLLED_OVER_ARGUMENTS]
        if not debt_of(self).falls_due:
            names += ["debt", *ROLLED_OVER_ARGUMENTS]
        if self._banks == 1:
            names.append("banks")
        arguments = {name: getattr(self, name) for name in names}
        return {
            name: value
            for name, value in arguments.items()
            if name not in _SHOWN_IF_SET or np.any(value)
        }


def _column(pair: BankPair, position: int) -> list[Any]:
    """One of the dynamics, for each pair in C order. Debt that is due has none."""
    return [] if pair._dynamics is None else pair._dynamics[..., position].ravel().tolist()


def debt_of(pair: BankPair) -> DebtModel:
    return DUE if pair._dynamics is None else ROLLED_OVER


def _make_second_bank_riskless(records: Records, dynamics: Records | None) -> None:
    """Make a pair of one bank, which is how the two-bank engines price it.

    The common shock still strikes both.
    """
    records[OWED] = records["correlation"] = 0.0
    for name, field in BANK_FIELDS.items():
        records[name][..., 1] = field.riskless
    if dynamics is not None:
        dynamics[..., 1] = NO_SHOCK
        dynamics[..., SPILLOVERS] = NO_SPILLOVERS


def pair_of(system: System) -> BankPair:
    """A system of one bank or two, as the two-bank engines take it."""
    records = np.empty((), PAIR)
    for name, column in zip(BANK_FIELDS, system.banks, strict=True):
        records[name] = column.sum(axis=1) if name == OWED else column
    records["correlation"] = system.correlation[0, -1]
    records["rate"] = system.rate
    own = system.shock_intensity
    shocks = own[0], own[-1], system.common_shock_intensity
    dynamics = np.array([*shocks, system.spillovers, system.volatility_profile], object)
    if len(system) == 1:
        _make_second_bank_riskless(records, dynamics)
    pair = BankPair.__new__(BankPair)
    pair._market = system.market
    pair._banks = len(system)
    pair._labels = []
    pair._adopt(records, None if system.debt.falls_due else dynamics)
    return pair


def system_of(pair: BankPair, names: Sequence[str] = ()) -> System:
    """The system of one pair, whose banks have these names in warnings."""
    require_single(pair)
    size = pair.banks
    columns = {name: pair._records[name][:size].copy() for name in BANK_FIELDS}
    columns[OWED] = columns[OWED][:, None] * (1.0 - np.eye(size))
    dynamics = _NO_DYNAMICS if pair._dynamics is None else pair._dynamics.tolist()
    return System(
        list(names)[:size] or default_names(size),
        Banks(**columns),
        np.where(np.eye(size), 1.0, pair.correlation),
        debt_of(pair),
        tuple(dynamics[:size]),
        dynamics[COMMON],
        pair.market,
        float(pair.rate),
        dynamics[SPILLOVERS],
        dynamics[PROFILE],
    )


def _unchecked(like: BankPair, records: Records, dynamics: Records | None) -> BankPair:
    pair = BankPair.__new__(BankPair)
    pair._market = like._market
    pair._banks = like._banks
    pair._labels = like._labels
    pair._adopt(records, dynamics)
    return pair


def _copied(pair: BankPair, shape: tuple[int, ...]) -> Records:
    records = np.empty(shape, PAIR)
    records[...] = pair._records
    return records


def records_of(pair: BankPair, shape: tuple[int, ...]) -> Records:
    """The pairs broadcast to this shape, flat and read-only: the one layout that kernels take."""
    if shape == pair._records.shape:
        return pair._records.ravel()
    records = _copied(pair, shape).ravel()
    records.setflags(write=False)
    return records


def varied(pair: BankPair, shape: tuple[int, ...], **changes: Floats) -> BankPair:
    """A copy with some fields changed, unchecked: a search may probe just beyond the range."""
    records = _copied(pair, shape)
    for name, values in changes.items():
        records[name] = values
    dynamics = None if pair._dynamics is None else np.broadcast_to(pair._dynamics, (*shape, _WIDTH))
    return _unchecked(pair, records, dynamics)


def element(pair: BankPair, position: int) -> BankPair:
    """One pair of an array, by its position in C order. Unlike indexing, it copies no others."""
    index = np.unravel_index(position, pair.shape) if pair.shape else ()
    dynamics = None if pair._dynamics is None else pair._dynamics[index]
    return _unchecked(pair, np.array(pair._records[index]), dynamics)


def stack_pairs(pairs: Sequence[BankPair]) -> BankPair:
    """Pairs of one shape, on one kind of debt and in one market, along a new first axis."""
    dynamics = [pair._dynamics for pair in pairs if pair._dynamics is not None]
    records = np.stack([pair._records for pair in pairs])
    return _unchecked(pairs[0], records, np.stack(dynamics) if dynamics else None)


def shock_schedule(pair: BankPair) -> Schedule:
    """Each bank's intensity and then the `COMMON` one, for one pair on rolled-over debt."""
    assert pair._dynamics is not None
    return schedule_of(pair._dynamics[:SPILLOVERS].tolist())


def has_spillovers(pair: BankPair) -> bool:
    """Whether a default raises the other bank's intensity, in any of the pairs."""
    return any(one.any(2) for one in _column(pair, SPILLOVERS))


def spillovers_onto(pair: BankPair) -> tuple[float, float]:
    """For one pair on rolled-over debt: what the other's default adds to each bank's intensity."""
    spillovers: Spillovers = _column(pair, SPILLOVERS)[0]
    return spillovers.between(1, 0), spillovers.between(0, 1)


def in_pairs_order(
    pair: BankPair, names: Sequence[str], field: str, given: Any, default: Any
) -> Any:
    """Figures by bank, matched to these `names` or to the pair's own labels if they have any."""
    return aligned(field, given, [tuple(names), *pair._labels], default)


def with_labels_of(labelled: BankPair, pair: BankPair) -> BankPair:
    """The second pair, made to match figures to its banks by the first one's labels."""
    pair._labels = labelled._labels
    return pair


def require_single(pair: BankPair) -> None:
    if pair.shape:
        raise InputError("pair", f"must be one pair, not an array of shape {pair.shape}")
