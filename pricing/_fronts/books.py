"""Valuing a book, on a pair or on a network."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from pricing._base.errors import InputError
from pricing._base.frames import rows_in
from pricing._base.progress import Progress, ignore_progress
from pricing._contracts.collateral import Agreement
from pricing._curves.dates import MaturityLike
from pricing._engines.simulation.blocks import checked_draws
from pricing._engines.simulation.law import FEWEST_PATHS
from pricing._fronts.simulation import system_on
from pricing._model.debt import ROLLED_OVER
from pricing._model.network import Network, in_order
from pricing._model.pair import BankPair, in_pairs_order, system_of
from pricing._model.system import System
from pricing._pricers.many_banks.curves import Quoted
from pricing._valuation.asked import Asked, planned
from pricing._valuation.book import Book
from pricing._valuation.measure_names import MANY_BANK_MEASURES, MEASURES
from pricing._valuation.results import Scenario, Valuation
from pricing._valuation.valuation import value_on_system

_InOrder = Callable[[str, Any, Any], Any]
"""From a field, its figures and a default, those figures in the banks' order."""


def _for_the_banks(banks: int, ordered: _InOrder, scenario: Scenario) -> Scenario:
    """The scenario in the banks' order. A default has a pair's shape, and fits any banks."""
    changes = {}
    for field in dataclasses.fields(scenario):
        given = getattr(scenario, field.name)
        if isinstance(field.default, tuple):
            is_default = given is field.default
            given = ordered(field.name, given, 0)
            if is_default or np.shape(given) == (1,) or (np.shape(given), banks) == ((2,), 1):
                given = np.resize(given, banks)
        changes[field.name] = given
    if np.shape(changes["defaults"]) not in ((), (banks,)):
        raise InputError("defaults", f"needs one flag for each of {banks} banks")
    return Scenario(**changes)


def _agreements(given: Any, places: Mapping[Any, int]) -> list[Agreement]:
    """Agreements from a list of them, or from a frame with their fields, which may name banks."""
    read = []
    known = {field.name for field in dataclasses.fields(Agreement)}
    for at, row in enumerate(rows_in(given)):
        try:
            if isinstance(row, Mapping):
                if unknown := row.keys() - known:
                    raise InputError(str(unknown.pop()), "is no field of an agreement")
                bank = row.get("counterparty")
                row = Agreement(**{**row, "counterparty": places.get(bank, bank)})
        except InputError as error:
            raise InputError("agreements", str(error), (at,)) from None
        read.append(row)
    return read


def _value_as_asked(
    system: System,
    ordered: _InOrder,
    arguments: Mapping[str, Any],
    quoted: Mapping[int, Quoted],
) -> Valuation:
    """A valuation with the `arguments` of `value_book`."""
    places = {name: at for at, name in enumerate(system.names)}
    given = {name: arguments[name] for name in Asked._fields if name != "draws"}
    given["scenarios"] = [_for_the_banks(len(system), ordered, one) for one in given["scenarios"]]
    given["own_bank"] = places.get(given["own_bank"], given["own_bank"])
    given["agreements"] = _agreements(given["agreements"], places)
    drawn = (arguments[name] for name in ("paths", "seed", "threads"))
    asked = Asked(draws=checked_draws(*drawn, fewest=FEWEST_PATHS), **given)
    plan = planned(system, arguments["book"], asked)
    return value_on_system(system, plan, arguments["progress"], quoted)


def value_book(
    pair: BankPair,
    book: Book,
    *,
    measures: Collection[str] = MEASURES,
    scenarios: Sequence[Scenario] = (),
    risk_maturities: MaturityLike | None = None,
    netted: bool = False,
    bump_scale: float = 1.0,
    own_bank: int | str | None = None,
    agreements: Sequence[Agreement] = (),
    exposure_maturities: MaturityLike | None = None,
    paths: int = 100_000,
    seed: int = 0,
    names: tuple[str, str] = ("bank 0", "bank 1"),
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Valuation:
    """Each trade's value, its risk measures, and its profit and loss in each scenario.

    A book with counterparties always has their CVA, its CS01 and their close-out losses.
    Collateral, DVA and exposure are simulated, and all else is analytic.

    Args:
        pair: One pair, in which no bank is in default.
        book: The trades.
        measures: By default the `MEASURES`. Rolled-over debt also has "cs01_by_maturity" and
            "exposure", and "recovery01" and "ir01", which hold every par curve.
        scenarios: The stresses to apply, each by itself.
        risk_maturities: The buckets of "cs01_by_maturity", which they imply, as years, dates or
            tenors. By default they are the ends of each bank's pieces.
        netted: Whether to net the banks' debts, after each bump or shock.
        bump_scale: It shrinks the bump behind each sensitivity, and scales the change back up. At 1
            a sensitivity is a full repricing.
        own_bank: The bank that holds the book, by position or name. Its default gives a DVA.
        agreements: An `Agreement` for each counterparty that exchanges collateral, or a data frame
            with their fields.
        exposure_maturities: The times of "exposure", which they imply. By default there are up to
            ten, until the last trade with a counterparty ends.
        paths: How many to draw, for what is simulated.
        seed: That of the random numbers.
        names: What warnings call the banks.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import BankPair, Book, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> book = Book(contract="cds", bank=0, maturity=5, notional=1e6, coupon_bp=120)
        >>> print(value_book(pair, book).measures["jump_to_default"][0, 0].round())  # At par.
        600000.0
    """
    ordered = partial(in_pairs_order, pair, names)
    return _value_as_asked(system_of(pair, names), ordered, locals(), {})


def value_network_book(
    network: Network,
    book: Book,
    *,
    measures: Collection[str] = MANY_BANK_MEASURES,
    scenarios: Sequence[Scenario] = (),
    risk_maturities: MaturityLike | None = None,
    netted: bool = False,
    bump_scale: float = 1.0,
    own_bank: int | str | None = None,
    agreements: Sequence[Agreement] = (),
    exposure_maturities: MaturityLike | None = None,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
    **model: Any,
) -> Valuation:
    """`value_book` on any number of banks, on rolled-over debt.

    With three or more, contagion and baskets are simulated, and the result has standard errors. To
    mark quotes with no noise, use `NetworkCalibration.value_book`. `book`, `scenarios`,
    `risk_maturities`, `netted`, `bump_scale`, `own_bank`, `agreements`, `exposure_maturities`,
    `paths`, `seed`, `threads` and `progress` are as for `value_book`.

    Args:
        network: The banks and their debts.
        measures: By default the two CS01s, "jump_to_default" and all counterparty risk. Each of the
            others costs a simulation for every bump.
        model: The arguments of `simulate` from `recovery` to `volatility_profile`, without `debt`.

    Example:
        >>> from pricing import Book, Network, value_network_book
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> model = {"recovery": 0.4, "volatility": 0.1, "correlation": 0, "shock_intensity": 0.02}
        >>> book = Book(contract="cds", bank=2, maturity=5, notional=1e6, coupon_bp=120)
        >>> print(value_network_book(network, book, **model).measures["jump_to_default"].round())
        [[0.0 0.0 600000.0]]
    """
    return value_on_network(network, model, locals(), {})


def value_on_network(
    network: Network,
    model: Mapping[str, Any],
    arguments: Mapping[str, Any],
    quoted: Mapping[int, Quoted],
) -> Valuation:
    """`value_network_book`, with the `quoted` CDS marked exactly. An argument may be left out."""
    system = system_on(network, {**model, "debt": ROLLED_OVER.name})
    every = {**(value_network_book.__kwdefaults__ or {}), **arguments}
    return _value_as_asked(system, partial(in_order, network), every, quoted)
