"""Two banks that owe each other money, or an array of such pairs."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import as_floats, checked, common_shape, first_index
from pricing._base.errors import InputError
from pricing._compiled.decorators import entry_point
from pricing._model import columns, rules

_PER_BANK = {
    "external_assets": (columns.ASSETS, ranges.ASSETS),
    "external_liabilities": (columns.EXTERNAL, ranges.MONEY),
    "interbank_liabilities": (columns.OWES, ranges.MONEY),
    "recovery": (columns.RECOVERY, ranges.RECOVERY),
    "volatility": (columns.VOLATILITY, ranges.VOLATILITY),
}
_PER_PAIR = {
    "correlation": (columns.CORRELATION, ranges.CORRELATION),
    "rate": (columns.RATE, ranges.RATE),
}
_LIMITS = np.array(
    [supported for _, supported in _PER_BANK.values() for _ in range(2)]
    + [supported for _, supported in _PER_PAIR.values()]
)


class Boundaries(NamedTuple):
    """Levels of external assets, each with a last axis for the two banks.

    A bank defaults on touching its barrier, and at maturity if it is below its threshold. A level
    at or below zero cannot be reached. The last two apply once the other bank has defaulted.
    """

    barrier: Floats
    threshold: Floats
    barrier_after_default: Floats
    threshold_after_default: Floats


@entry_point
def _inspect(rows: Floats) -> tuple[bool, bool, Floats]:
    """Whether all inputs are supported, whether all banks stand, and their boundaries."""
    supported, standing, levels = True, True, np.empty((4, len(rows), 2))
    for index, row in enumerate(rows):
        for column in range(columns.INPUTS):
            supported &= _LIMITS[column, 0] <= row[column] <= _LIMITS[column, 1]
        for bank in range(2):
            own = rules.pair_levels(row, bank)
            for level in range(4):
                levels[level, index, bank] = own[level]
            standing &= row[columns.ASSETS + bank] > own.barrier
    return supported, standing, levels


def _per_bank(first_column: int, doc: str) -> Any:
    return property(lambda pair: pair._table[..., first_column : first_column + 2], doc=doc)


class BankPair:
    """Two banks' balance sheets and risk parameters. It is immutable.

    The arguments that describe a bank have a last axis of length two, or are one number for both.
    All other axes broadcast, with `correlation` and `rate`, to the pair's `shape`. Money is in any
    one unit. `interbank_liabilities[..., i]` is what bank i owes the other.
    """

    __slots__ = ("_levels", "_standing", "_table")

    external_assets: Floats = _per_bank(columns.ASSETS, "Assets outside the pair.")
    external_liabilities: Floats = _per_bank(columns.EXTERNAL, "Debt outside the pair.")
    interbank_liabilities: Floats = _per_bank(columns.OWES, "What each bank owes the other.")
    recovery: Floats = _per_bank(columns.RECOVERY, "The share of debt recovered in default.")
    volatility: Floats = _per_bank(columns.VOLATILITY, "Of external assets, per root year.")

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
    ) -> None:
        given = (external_assets, external_liabilities, interbank_liabilities, recovery, volatility)
        arrays, shapes = {}, {}
        for field, values in zip(_PER_BANK, given, strict=True):
            array = arrays[field] = as_floats(field, values)
            if array.ndim and array.shape[-1] not in (1, 2):
                raise InputError(field, f"needs a last axis for two banks, not shape {array.shape}")
            shapes[field] = array.shape[:-1]
        for field, values in zip(_PER_PAIR, (correlation, rate), strict=True):
            arrays[field] = as_floats(field, values)
            shapes[field] = arrays[field].shape
        table = np.empty((*common_shape(**shapes), columns.INPUTS))
        for field, (column, _) in _PER_BANK.items():
            table[..., column : column + 2] = arrays[field]
        for field, (column, _) in _PER_PAIR.items():
            table[..., column] = arrays[field]

        table.flags.writeable = False
        supported, self._standing, levels = _inspect(table.reshape(-1, columns.INPUTS))
        if not supported:
            for field, (_, limits) in (_PER_BANK | _PER_PAIR).items():
                checked(field, arrays[field], limits)
        levels.flags.writeable = False
        self._table: Floats = table
        self._levels: Floats = levels.reshape(4, *table.shape[:-1], 2)

    @property
    def correlation(self) -> Floats:
        """Of the two banks' asset returns."""
        return self._table[..., columns.CORRELATION]

    @property
    def rate(self) -> Floats:
        """The flat, continuously compounded rate that discounts both legs of a contract."""
        return self._table[..., columns.RATE]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self._table.shape[:-1])

    @property
    def boundaries(self) -> Boundaries:
        levels = self._levels
        return Boundaries(levels[0], levels[1], levels[2], levels[3])

    @property
    def in_default(self) -> NDArray[np.bool_]:
        """Which banks are at or below their barriers. Such a pair cannot be priced."""
        return np.less_equal(self.external_assets, self._levels[0])

    def require_standing(self) -> None:
        """Raise `InputError` if any bank is already in default."""
        if not self._standing:
            index = first_index(self.in_default)
            reason = rules.already_in_default(self.external_assets[index], self._levels[0][index])
            raise InputError("external_assets", reason, index)

    def replace(self, **changes: ArrayLike) -> Self:
        """A copy with some arguments changed."""
        return type(self)(**(self._arguments() | changes))

    def netted(self) -> Self:
        """The same banks with their mutual debts netted into their external liabilities."""
        owes = self.interbank_liabilities
        debt = rules.netted_debt(self.external_liabilities + owes, owes[..., ::-1])
        return self.replace(external_liabilities=debt, interbank_liabilities=0.0)

    def __getitem__(self, index: Any) -> "BankPair":
        """Select pairs, as from an array of this `shape`."""
        positions = np.arange(self._table.size // columns.INPUTS).reshape(self.shape)[index]
        return pair_from_rows(self._table.reshape(-1, columns.INPUTS)[positions])

    def __repr__(self) -> str:
        arguments = (
            f"{field}={np.array2string(np.asarray(values), separator=', ')}"
            for field, values in self._arguments().items()
        )
        return f"BankPair({', '.join(arguments)})"

    def _arguments(self) -> dict[str, ArrayLike]:
        return {field: getattr(self, field) for field in _PER_BANK | _PER_PAIR}


def pair_from_rows(table: Floats) -> BankPair:
    per_bank = {field: table[..., at : at + 2] for field, (at, _) in _PER_BANK.items()}
    per_pair = {field: table[..., at] for field, (at, _) in _PER_PAIR.items()}
    return BankPair(**per_bank, **per_pair)


def stack_pairs(pairs: Sequence[BankPair]) -> BankPair:
    return pair_from_rows(np.stack([pair._table for pair in pairs]))


def require_single(pair: BankPair) -> None:
    if pair.shape:
        raise InputError("pair", f"must be one pair, not an array of shape {pair.shape}")


def flatten(pair: BankPair, maturity: ArrayLike) -> tuple[Floats, Floats]:
    """One row for each pair and maturity, and the maturities in their broadcast shape."""
    maturities = checked("maturity", maturity, ranges.MATURITY)
    shape = common_shape(pair=pair.shape, maturity=maturities.shape)
    # Fresh arrays, so that the kernels are compiled for one layout only.
    rows, times = np.empty((*shape, columns.INPUTS)), np.empty(shape)
    rows[...], times[...] = pair._table, maturities
    return rows.reshape(-1, columns.INPUTS), times
