"""The contracts' legs in many states of the world at once, defaults included."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, stage
from pricing._contracts.kinds import Contract
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.dates import Maturities
from pricing._model.system import System
from pricing._pricers.engines import Priced, engine_for
from pricing._valuation.results import Default


class State:
    """A system in which the `forced` banks default now, as do any at or below their barriers."""

    def __init__(self, system: System, forced: Collection[int] = ()) -> None:
        self.system = system
        self._forced = forced

    @cached_property
    def _waves(self) -> list[list[Default]]:
        """The defaults, wave by wave. Each wave raises the barriers that set off the next."""
        first = sorted({*self._forced, *np.flatnonzero(self.system.in_default).tolist()})
        wave = [Default(bank, "scenario" if bank in self._forced else "barrier") for bank in first]
        waves = []
        failed: list[int] = []
        while wave:
            waves.append(wave)
            failed += [default.bank for default in wave]
            below = np.flatnonzero(self.system.after_defaults(failed).in_default).tolist()
            wave = [Default(bank, "contagion") for bank in below]
        return waves

    @property
    def defaults(self) -> tuple[Default, ...]:
        return tuple(default for wave in self._waves for default in wave)

    @property
    def failed(self) -> list[int]:
        """The banks that default, in order. Of simultaneous defaults, the larger loss is first."""
        recovery = self.system.banks.recovery
        waves = ([default.bank for default in wave] for wave in self._waves)
        return [bank for wave in waves for bank in sorted(wave, key=recovery.__getitem__)]

    def running(self, contracts: Sequence[Contract]) -> list[int]:
        """The places of the contracts that these defaults do not trigger."""
        failed = self.failed
        return [at for at, contract in enumerate(contracts) if contract.trigger(failed) is None]


def _legs_after_defaults(
    state: State, maturities: Maturities, contracts: Sequence[Contract], waiting: Progress
) -> Floats:
    """The legs in a state with defaults. A payout is a protection leg with no annuity."""
    failed = state.failed
    losses = loss_at_default(state.system.banks.recovery)
    legs = np.zeros((len(maturities.years), len(contracts), 2))
    for at, contract in enumerate(contracts):
        if (bank := contract.trigger(failed)) is not None:
            legs[:, at, 0] = losses[bank]
    if running := state.running(contracts):
        survivors = state.system.after_defaults(failed)
        engine = engine_for(survivors)
        left = [contracts[at] for at in running]
        if engine.survivor_legs:
            legs[:, running] = engine.survivor_legs(survivors, maturities.years, left)
        else:
            legs[:, running] = engine.price([survivors], maturities, left, 1, waiting).legs[0]
    return legs


def price_states(
    states: Sequence[State],
    maturities: Maturities,
    contracts: Sequence[Contract],
    threads: int | None,
    progress: Progress,
) -> Priced:
    """Price each state with a default by itself, and all the others in one batch."""
    legs = np.empty((len(states), len(maturities.years), len(contracts), 2))
    errors = np.zeros(legs.shape[:2])
    standing = []
    for at, state in enumerate(states):
        if state.defaults:
            progress(0.0)
            legs[at] = _legs_after_defaults(state, maturities, contracts, stage(progress, 0.0, 0.0))
        else:
            standing.append(at)
    if systems := [states[at].system for at in standing]:
        price = engine_for(systems[0]).price
        legs[standing], errors[standing] = price(systems, maturities, contracts, threads, progress)
    return Priced(legs, errors)
