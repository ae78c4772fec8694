"""What a valuation is asked for, and the checks that need no price."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.checks import checked, first_index, require_positions
from pricing._base.errors import InputError
from pricing._contracts.collateral import NO_COLLATERAL, Agreement, Collateral, collateral_under
from pricing._contracts.kinds import bank_position
from pricing._contracts.trades import NO_COUNTERPARTY, Trades
from pricing._curves.dates import Maturities, MaturityLike, read_maturity_list, undated
from pricing._model.debt import require_rolled_over
from pricing._model.system import System
from pricing._pricers.many_banks import Draws
from pricing._valuation.book import Book, trades_on
from pricing._valuation.measure_names import require_measures
from pricing._valuation.par_curves import once_each
from pricing._valuation.results import Scenario

_MOST_EXPOSURES = 10
_EXPOSURE_STEPS = (1 / 52, 1 / 12, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0)


class Asked(NamedTuple):
    """The arguments of `value_book`, but for the banks and the book."""

    measures: Collection[str]
    draws: Draws
    scenarios: Sequence[Scenario] = ()
    risk_maturities: MaturityLike | None = None
    netted: bool = False
    bump_scale: float = 1.0
    own_bank: int | None = None
    agreements: Sequence[Agreement] = ()
    exposure_maturities: MaturityLike | None = None


class Plan(NamedTuple):
    """A valuation whose arguments suit its system."""

    trades: Trades
    measures: frozenset[str]
    draws: Draws
    scenarios: Sequence[Scenario]
    buckets: Maturities | None
    netted: bool
    bump_scale: float
    own_bank: int | None
    collateral: Mapping[int, Collateral]
    """For each bank that is the counterparty of any trade, in their order."""
    exposure_maturities: Maturities | None
    warnings: Sequence[str]

    @property
    def simulates_close_outs(self) -> bool:
        """Whether even two banks need a simulation: for collateral, a DVA or an exposure."""
        extras = self.own_bank is not None or self.exposure_maturities is not None
        return any(extras or terms.is_posted for terms in self.collateral.values())


def _own_bank(system: System, trades: Trades, given: int | None) -> int | None:
    if given is None:
        return None
    require_rolled_over(system.debt, "own_bank", is_given=True)
    bank = bank_position("own_bank", given, ())
    require_positions("own_bank", bank, len(system))
    if (with_itself := trades.counterparties == bank).any():
        reason = f"{system.names[bank]!r} is `own_bank`, and cannot trade with itself"
        raise InputError("counterparty", reason, first_index(with_itself))
    return bank


def _agreed(
    system: System, agreements: Sequence[Agreement], own_bank: int | None
) -> dict[int, Collateral]:
    require_rolled_over(system.debt, "agreements", bool(agreements))
    agreed: dict[int, Collateral] = {}
    for at, agreement in enumerate(agreements):
        bank = agreement.counterparty
        if bank >= len(system):
            fault = f"there are only {len(system)} banks, from position 0"
        elif bank == own_bank:
            fault = f"{system.names[bank]!r} is `own_bank`: name the bank that it trades with"
        elif bank in agreed:
            fault = f"{system.names[bank]!r} has an earlier agreement too: keep one of the two"
        else:
            agreed[bank] = collateral_under(agreement)
            continue
        raise InputError("agreements", fault, (at,))
    return agreed


def _usual_exposure_maturities(trades: Trades) -> Maturities:
    """Round times, up to the last maturity of any trade with a counterparty."""
    exposed = trades.time_left.years[trades.counterparties != NO_COUNTERPARTY]
    last = max(exposed.max(), ranges.MATURITY.low)
    step = next(one for one in _EXPOSURE_STEPS if last < one * (_MOST_EXPOSURES + 0.5))
    return undated(np.append(step * np.arange(1, round(last / step)), last))


def _maturities(system: System, field: str, given: MaturityLike | None) -> Maturities | None:
    if given is None:
        return None
    require_rolled_over(system.debt, field, is_given=True)
    return once_each(read_maturity_list(field, given, system.market.valuation_date))


def planned(system: System, book: Book, asked: Asked) -> Plan:
    """The plan of a valuation. It holds for the same banks with any other parameters."""
    require_measures(system, asked.measures)
    buckets = _maturities(system, "risk_maturities", asked.risk_maturities)
    trades = trades_on(system, book)
    own_bank = _own_bank(system, trades, asked.own_bank)
    agreed = _agreed(system, asked.agreements, own_bank)
    counterparties = np.setdiff1d(trades.counterparties, NO_COUNTERPARTY).tolist()
    warnings = [
        f"The agreement with {system.names[bank]} is not used: no trade has it as `counterparty`."
        for bank in sorted(agreed.keys() - counterparties)
    ]
    exposures = _maturities(system, "exposure_maturities", asked.exposure_maturities)
    if not counterparties:
        unused = {"own_bank": own_bank, "exposure_maturities": exposures}
        warnings += [
            f"`{field}` is not used: no trade has a `counterparty`."
            for field, given in unused.items()
            if given is not None
        ]
    elif not exposures and "exposure" in asked.measures:
        exposures = _usual_exposure_maturities(trades)
    measures = {*asked.measures, *(["cs01_by_maturity"] if buckets else ())}
    if "jump_to_default_after_close_out" in measures:
        measures.add("jump_to_default")
    return Plan(
        trades,
        frozenset(measures),
        asked.draws,
        asked.scenarios,
        buckets,
        asked.netted,
        float(checked("bump_scale", asked.bump_scale, ranges.BUMP_SCALE)),
        own_bank,
        {bank: agreed.get(bank, NO_COLLATERAL) for bank in counterparties},
        exposures,
        warnings,
    )
