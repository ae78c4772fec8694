"""Two banks that owe each other money, or an array of such pairs."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing._base.arrays import Floats, Records
from pricing._base.checks import as_floats, checked, common_shape, first_index
from pricing._base.errors import InputError
from pricing._compiled.decorators import entry_point
from pricing._model import rules
from pricing._model.fields import FIELDS, PAIR
from pricing._model.rules import Boundaries

# The least and the greatest pair, so that one compiled pass can check every number.
_LIMITS = np.array(list(zip(*(field.supported for field in FIELDS.values()), strict=True)), PAIR)


@entry_point
def _inspect(pairs: Records, limits: Records) -> tuple[bool, bool, Floats]:
    """Whether all inputs are supported, whether all banks stand, and their boundaries."""
    supported, standing, levels = True, True, np.empty((4, len(pairs), 2))
    least, greatest = limits[:1].view(np.float64), limits[1:].view(np.float64)
    for at, number in enumerate(pairs.view(np.float64)):
        supported &= least[at % len(least)] <= number <= greatest[at % len(least)]
    for index, pair in enumerate(pairs):
        for bank in range(2):
            own = rules.boundaries(pair, bank)
            for level in range(len(own)):
                levels[level, index, bank] = own[level]
            standing &= pair.external_assets[bank] > own.barrier
    return supported, standing, levels


def _field(name: str) -> Any:
    return property(lambda pair: pair._records[name], doc=FIELDS[name].doc)


class BankPair:
    """Two banks' balance sheets and risk parameters. It is immutable.

    The arguments that describe a bank have a last axis of length two, or are one number for both.
    All other axes broadcast, with `correlation` and `rate`, to the pair's `shape`. Money is in any
    one unit. `interbank_liabilities[..., i]` is what bank i owes the other.
    """

    __slots__ = ("_levels", "_records", "_standing")

    external_assets: Floats = _field("external_assets")
    external_liabilities: Floats = _field("external_liabilities")
    interbank_liabilities: Floats = _field("interbank_liabilities")
    recovery: Floats = _field("recovery")
    volatility: Floats = _field("volatility")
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
    ) -> None:
        given, arrays, shapes = locals(), {}, {}
        for name, field in FIELDS.items():
            array = arrays[name] = as_floats(name, given[name])
            shapes[name] = _shape_of_pairs(name, array) if field.per_bank else array.shape
        records = np.empty(common_shape(**shapes), PAIR)
        for name, array in arrays.items():
            records[name] = array
        if not self._adopt(records):
            for name, field in FIELDS.items():
                checked(name, arrays[name], field.supported)

    def _adopt(self, records: Records) -> bool:
        """Take these as the pair's numbers, and say whether they are all supported."""
        records.flags.writeable = False
        supported, self._standing, levels = _inspect(records.reshape(-1), _LIMITS)
        levels.flags.writeable = False
        self._records: Records = records
        self._levels: Floats = levels.reshape(4, *records.shape, 2)
        return supported

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self._records.shape)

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
        positions = np.arange(self._records.size).reshape(self.shape)[index]
        return _unchecked(np.array(self._records.reshape(-1)[positions]))

    def __repr__(self) -> str:
        arguments = (
            f"{field}={np.array2string(np.asarray(values), separator=', ')}"
            for field, values in self._arguments().items()
        )
        return f"BankPair({', '.join(arguments)})"

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIELDS}


def _shape_of_pairs(name: str, per_bank: NDArray[Any]) -> tuple[int, ...]:
    if per_bank.ndim and per_bank.shape[-1] not in (1, 2):
        raise InputError(name, f"needs a last axis for two banks, not shape {per_bank.shape}")
    return tuple(per_bank.shape[:-1])


def _unchecked(records: Records) -> BankPair:
    pair = BankPair.__new__(BankPair)
    pair._adopt(records)
    return pair


def records_of(pair: BankPair, shape: tuple[int, ...]) -> Records:
    """The pair's numbers in a new array of this shape: the one layout that kernels take."""
    records = np.empty(shape, PAIR)
    records[...] = pair._records
    return records


def varied(pair: BankPair, shape: tuple[int, ...], **changes: Floats) -> BankPair:
    """Like `replace`, but unchecked: a search may probe just beyond the supported range."""
    records = records_of(pair, shape)
    for name, values in changes.items():
        records[name] = values
    return _unchecked(records)


def stack_pairs(pairs: Sequence[BankPair]) -> BankPair:
    return _unchecked(np.stack([pair._records for pair in pairs]))


def require_single(pair: BankPair) -> None:
    if pair.shape:
        raise InputError("pair", f"must be one pair, not an array of shape {pair.shape}")
