"""The legs of a book's contracts on any number of banks, today and in other states."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress, equal_stages, stage
from pricing._base.replicates import LEFT_OUT, standard_error
from pricing._contracts.kinds import Cds
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.quoting import BASIS_POINT
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule, intensities_in, time_in_pieces
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.weights import NO_SHIFTS, Shifts, shifts_at
from pricing._model.system import System
from pricing._pricers.many_banks.baskets import Basket, BasketLegs, after_defaults, price_baskets
from pricing._pricers.many_banks.contagion import Contagion, Contagions
from pricing._pricers.many_banks.curves import Curve, Layout, Marks
from pricing._pricers.many_banks.responses import responses

SWEEPS = 3
"""Of solving the intensities and simulating their contagion. Each leaves a tenth of the miss."""
RESPONSE_SHARE = 4
"""The slopes of contagion, which are a correction, get the paths over this."""

# A quote is marked exactly if it is within so many standard errors, and this share of its spread.
_MOST_ERRORS = 6.0
_MOST_SHARE = 0.05
_FEWEST_PATHS = 2_048
_BANK_PAIRS_ON_ALL_PATHS = 160
_LEAST_SHARE = 1 / 16

ByBank = dict[int, Floats]
"""Shifts of some banks' intensities, each by replicate and node."""


def share_for_each_default(banks: int, simulated: int) -> float:
    """The share of the paths for each bank's default, when so many banks are then simulated."""
    return min(max(_BANK_PAIRS_ON_ALL_PATHS / max(banks * simulated, 1), _LEAST_SHARE), 1.0)


def fewer(draws: Draws, share: float) -> Draws:
    return draws._replace(paths=max(int(draws.paths * share), min(draws.paths, _FEWEST_PATHS)))


class Held(NamedTuple):
    """A system's curves, once its intensities give them some marks."""

    curves: dict[int, Curve]
    shocks: Schedule


class ManyBanks:
    """A book on a system. Legs are by replicate, maturity, contract and leg.

    Each bank's curve is held and moved at its `nodes`. Where it is `quoted`, its intensity is
    shifted by as much as the noise in its contagion takes, so that those marks are exact.
    """

    def __init__(
        self,
        system: System,
        trades: Trades,
        nodes: Sequence[Maturities],
        quoted: Mapping[int, Marks],
        horizon: float,
        draws: Draws,
        progress: Progress,
    ) -> None:
        self.system = system
        self.nodes = nodes
        self.draws = draws
        self._trades = trades
        contracts = list(enumerate(trades.contracts))
        self.kind_of = {one.reference: kind for kind, one in contracts if isinstance(one, Cds)}
        """By bank, the place of its CDS among the contracts."""
        self.baskets = {
            kind: Basket(one, np.unique(trades.terms[trades.kinds == kind]))
            for kind, one in contracts
            if not isinstance(one, Cds)
        }
        self._in_baskets = np.zeros(len(system), bool)
        for basket in self.baskets.values():
            self._in_baskets[basket.contract.members(len(system))] = True
        self._reaching = system.reaching([*self.kind_of, *np.flatnonzero(self._in_baskets)])
        replicates = 1 + LEFT_OUT * bool(self.baskets or system.linked.any())
        self.shape = replicates, len(trades.maturities.years), len(contracts), 2
        self._layouts: dict[Any, Layout] = {}
        self._contagions = Contagions(system, horizon)
        self._pins: ByBank = {}
        self.missed_bp: dict[int, float] = {}
        """For each bank whose quotes are too far off to be marked exactly, the worst miss."""
        own_share = 0.5 if self.baskets else 1.0
        self.contagion = self._contagions.in_system(system, draws, stage(progress, 0.0, own_share))
        for bank, marks in quoted.items():
            progress(own_share)
            self._pin(bank, marks)
        self.shocks = self._shocks(system)
        """Today's intensities."""
        self.today = self.legs(system, (), stage(progress, own_share, 1.0))

    def _pin(self, bank: int, marks: Marks) -> None:
        curve = self.curve(bank)
        misses_bp = curve.misses_bp(marks)
        one_default_bp = 1.0 / np.maximum(curve.annuities, 1e-12) / BASIS_POINT / self.draws.paths
        noise_bp = standard_error(misses_bp) + one_default_bp
        reach_bp = _MOST_ERRORS * noise_bp + _MOST_SHARE * curve.spreads_bp[0]
        if (np.abs(misses_bp[0]) <= reach_bp).all():
            with contextlib.suppress(ConvergenceError):
                self._pins[bank], _ = curve.shifts_to(marks)
        if bank not in self._pins:
            self.missed_bp[bank] = float(np.abs(misses_bp[0]).max())

    def _layout(self, system: System, bank: int, nodes: Maturities) -> Layout:
        key = system.market, system.rate, system.shock_intensity[bank].until, *map(bytes, nodes)
        if key not in self._layouts:
            self._layouts[key] = Layout(system, bank, self._trades.maturities, nodes)
        return self._layouts[key]

    def curve(
        self,
        bank: int,
        nodes: Maturities | None = None,
        system: System | None = None,
        contagion: Contagion | None = None,
    ) -> Curve:
        """A bank's curve. What is left out is today's."""
        system = system or self.system
        layout = self._layout(system, bank, nodes or self.nodes[bank])
        survival = (contagion or self.contagion).survival(system, bank, layout.times)
        if bank in self._pins:
            exposures = time_in_pieces(layout.times, self.nodes[bank].years)
            survival = survival * np.exp(-exposures @ self._pins[bank].T)
        return Curve(layout, survival, loss_at_default(system.banks.recovery[bank]))

    def _shocks(self, system: System, shifts: ByBank | None = None) -> Schedule:
        shocks = system.shocks
        for bank, own in (*self._pins.items(), *(shifts or {}).items()):
            shocks = shocks.plus(bank, self.nodes[bank].years, own[0])
        return shocks

    def contagion_in(self, system: System, progress: Progress) -> Contagion:
        return self._contagions.in_system(system, self.draws, progress)

    def basket_legs(
        self,
        system: System,
        shocks: Schedule,
        failed: Sequence[int],
        draws: Draws,
        progress: Progress,
        shifts: Shifts = NO_SHIFTS,
    ) -> dict[int, BasketLegs]:
        """By their places among the contracts, the baskets that these defaults leave running."""
        running = {
            kind: Basket(after_defaults(contract, failed, len(system)), terms)
            for kind, (contract, terms) in self.baskets.items()
            if contract.trigger(failed) is None
        }
        if not running:
            return {}
        baskets = list(running.values())
        maturities = self._trades.maturities
        priced = price_baskets(system, shocks, baskets, maturities, draws, progress, shifts)
        return dict(zip(running, priced, strict=True))

    def filled(self, curves: Mapping[int, Curve], baskets: Mapping[int, BasketLegs]) -> Floats:
        """The legs of these banks' CDS and of these baskets, and zeros for the other contracts."""
        legs = np.zeros(self.shape)
        for bank in curves.keys() & self.kind_of:
            legs[:, :, self.kind_of[bank]] = curves[bank].today.swapaxes(0, 1)
        for kind, own in baskets.items():
            legs[:, self.baskets[kind].terms, kind] = own.legs
        return legs

    def legs(
        self, system: System, failed: Sequence[int], progress: Progress, *, of_many: bool = False
    ) -> Floats:
        """The legs of the contracts that outlive these defaults.

        A state that is one `of_many`, as each bank's default is, may get fewer paths.
        """
        survivors = system.after_defaults(failed)
        draws = self.draws
        if of_many:
            if not (system.linked & self._reaching | self._in_baskets)[list(failed)].any():
                return self.today.copy()
            simulated = np.count_nonzero(survivors.linked | self._in_baskets)
            draws = fewer(draws, share_for_each_default(len(system), int(simulated)))
        own_share = 0.5 if self.baskets else 1.0
        curves = {}
        if standing := self.kind_of.keys() - failed:
            contagion = self._contagions.in_system(survivors, draws, stage(progress, 0, own_share))
        for bank in standing:
            progress(own_share)
            curves[bank] = self.curve(bank, None, survivors, contagion)
        rest = stage(progress, own_share, 1.0)
        shocks = self._shocks(survivors) if self.baskets else None
        baskets = self.basket_legs(survivors, shocks, failed, draws, rest) if shocks else {}
        return self.filled(curves, baskets)

    def held(
        self, system: System, contagion: Contagion, marks: Mapping[int, Marks], waiting: Progress
    ) -> Held:
        """The intensities that give some banks these marks, with contagion left as it is.

        It raises `ConvergenceError` if there are none.
        """
        shifts = {}
        curves = {}
        for bank, own in marks.items():
            waiting(0.0)
            shifts[bank], curves[bank] = self.curve(bank, None, system, contagion).shifts_to(own)
        return Held(curves, self._shocks(system, shifts))

    def legs_on_marks(
        self,
        system: System,
        failed: Sequence[int],
        contagion: Contagion,
        marks: Mapping[int, Marks],
        progress: Progress,
    ) -> tuple[Floats, Held]:
        """The legs on these marks, in a system from which the `failed` banks have been removed.

        A CDS follows from its own marks. A basket also needs the contagion that they bring.
        """
        first = held = self.held(system, contagion, marks, stage(progress, 0.0, 0.0))
        *sweeps, last = equal_stages(progress, SWEEPS + 1)
        for sweep in sweeps if self.baskets else ():
            unpinned = held.shocks
            for bank, own in self._pins.items():
                unpinned = unpinned.plus(bank, self.nodes[bank].years, -own[0])
            moved = system.replace(shock_intensity=tuple(intensities_in(unpinned)[:-1]))
            held = self.held(system, self.contagion_in(moved, sweep), marks, stage(sweep, 1, 1))
        baskets = self.basket_legs(system, held.shocks, failed, self.draws, last)
        return self.filled(first.curves, baskets), first

    def responses(self, nodes: Sequence[Maturities], progress: Progress) -> Floats:
        """By shift and node: what raises that par spread by 1 bp, and holds those at the others."""
        curves = []
        for bank, own in enumerate(nodes):
            progress(0.0)
            curves.append(self.curve(bank, own))
        draws = fewer(self.draws, 1 / RESPONSE_SHARE)
        found = responses(self.system, self.shocks, curves, draws, progress)
        if not np.isfinite(found).all():
            raise ConvergenceError("the slopes of the par curves did not converge")
        return found

    def basket_slopes(self, nodes: Sequence[Maturities], progress: Progress) -> dict[int, Floats]:
        """The slopes of each basket's legs, along a last axis for each bank's nodes in turn."""
        shifts = shifts_at([own.years for own in nodes])
        priced = self.basket_legs(self.system, self.shocks, (), self.draws, progress, shifts)
        return {kind: own.slopes for kind, own in priced.items()}
