"""The grid's conditions on rolled-over debt.

A shock that ends a contract is independent of the assets, so it is averaged into the payoffs. That
leaves only the other bank's shock, which `Conditions` makes a source.
"""

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.progress import Progress
from pricing._contracts.figures import FIGURES_WITH_CAUSES, FTD_COLUMN
from pricing._contracts.kinds import FIRST_TO_DEFAULT, Cds
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.under_shocks import under_shocks
from pricing._curves.clock import Clock
from pricing._curves.profile import clock_of
from pricing._engines.grid.conditions import BY_BARRIER, CORNER, TIME_GRADING, Cells, Conditions
from pricing._engines.grid.mesh import Axis
from pricing._model.causes import COMMON_SHOCK, CONTAGION, OWN_BARRIER, OWN_SHOCK
from pricing._model.fields import COMMON
from pricing._model.one_bank import one_bank_law
from pricing._model.pair import BankPair, shock_schedule

_TIMES_AT_ONCE = 32  # Bounds the memory, and the time between reports.
_CALENDAR_SHARE = 0.5
_FINE = 64  # Points for each step, from which the steps are placed.


def levels(pair: BankPair, bank: int) -> tuple[float, float, float]:
    barrier, _, raised_barrier, _ = pair.boundaries
    return barrier[bank], raised_barrier[bank], 0.0


def jumps(pair: BankPair, axes: tuple[Axis, Axis]) -> list[Cells]:
    """The cells where a value jumps: a bank's cause of default changes at its raised barrier."""
    cells = [CORNER]
    for bank, axis in enumerate(axes):
        raised = axis.coordinate(pair.boundaries.barrier_after_default[bank])
        if axis.nodes[0] < raised < axis.nodes[-1]:
            above = int(np.searchsorted(axis.nodes, raised))
            around = slice(max(above - 2, 0), above + 2)
            cells.append((around, BY_BARRIER) if bank == 0 else (BY_BARRIER, around))
    return cells


def _times(pair: BankPair, clock: Clock, maturity: float, steps: int) -> Floats:
    """The share of variance time that is left at each of the grid's steps.

    Steps are short near maturity, and while frequent shocks may yet come. Where variance time is
    slow, the calendar has a share of the steps too.
    """
    whole = clock.variance_times(maturity)
    even = np.linspace(0.0, 1.0, _FINE * steps + 1)
    if pair.volatility_profile:
        left = 1.0 - clock.variance_times(maturity * even) / whole
        even = np.union1d(even, left.clip(0.0, 1.0) ** (1.0 / TIME_GRADING))
    elapsed = clock.calendar_times(whole * (1.0 - even**TIME_GRADING))
    integrated = shock_schedule(pair).integrated(elapsed).sum(axis=0)
    # A second-order rule is best with steps as the cube root of what it integrates.
    effort = even + 2.0 * np.exp(-integrated / 3.0)
    if pair.volatility_profile:
        effort -= _CALENDAR_SHARE * elapsed / maturity
    return np.interp(np.linspace(effort[0], effort[-1], steps + 1), effort, even) ** TIME_GRADING


def _bank_figures(pair: BankPair, bank: int, times: Floats, *, touches: bool) -> Records:
    """A bank's own figures if it touches its barrier at these times, or lasts until them."""
    own = under_shocks(pair, Cds(bank), times)
    figures = np.zeros(times.shape, FIGURES_WITH_CAUSES)
    causes = figures["default_causes"][..., bank, :]
    causes[..., OWN_SHOCK] = own.struck[bank]
    causes[..., COMMON_SHOCK] = own.struck[COMMON]
    causes[..., OWN_BARRIER] = touches * own.survival
    payout = touches * loss_at_default(pair.recovery[bank]) * own.payout
    figures["default_probability"][..., bank] = causes.sum(axis=-1)
    figures["protection_leg"][..., bank] = own.protection_leg + payout
    figures["annuity"][..., bank] = own.annuity
    return figures


def _first_figures(pair: BankPair, times: Floats, toucher: int | None) -> Records:
    """The figures of the first default, if it comes at these times or has not come by them."""
    first = under_shocks(pair, FIRST_TO_DEFAULT, times)
    figures = np.zeros(times.shape, FIGURES_WITH_CAUSES)
    loss = 0.0 if toucher is None else loss_at_default(pair.recovery[toucher])
    figures["joint_survival"] = first.survival if toucher is None else 0.0
    figures["protection_leg"][..., FTD_COLUMN] = first.protection_leg + loss * first.payout
    figures["annuity"][..., FTD_COLUMN] = first.annuity
    return figures


def _numbers(figures: Records) -> Floats:
    """A view with the numbers of each record along a last axis, so that they can be summed."""
    return figures[..., None].view(np.float64)


def _survivor_figures(
    pair: BankPair, bank: int, maturity: float, times: Floats, axis: Axis, progress: Progress
) -> Records:
    """A bank's figures after the other's default, as a sum over the wait until it touches.

    `times` has the share of variance time that is left, and the waits are in variance time.
    """
    clock = clock_of(pair.volatility_profile)
    whole = clock.variance_times(maturity)
    years_left = whole * times
    raised = pair.boundaries.barrier_after_default[bank]
    elapsed = whole - years_left
    waits = np.unique([years_left, elapsed, whole * np.linspace(0, 1, len(elapsed)) ** 3])
    touched = one_bank_law(
        assets=axis.assets,
        barrier=raised,
        threshold=0.0,
        volatility=pair.volatility[bank],
        rate=0.0,
        years=waits[:, None],
    ).default_probability
    chances = np.diff(touched, axis=0, prepend=0.0)  # The first is that of falling at once.
    middles = np.append(0.0, (waits[1:] + waits[:-1]) / 2)
    lasts = _numbers(_bank_figures(pair, bank, np.array([maturity]), touches=False))
    figures = np.empty((len(elapsed), len(axis.nodes)), FIGURES_WITH_CAUSES)
    for first in range(0, len(elapsed), _TIMES_AT_ONCE):
        progress(0.0)
        at = slice(first, first + _TIMES_AT_ONCE)
        touches = clock.calendar_times(np.minimum(elapsed[at, None] + middles, whole))
        on_touching = _numbers(_bank_figures(pair, bank, touches, touches=True))
        in_time = (waits <= years_left[at, None])[..., None]
        _numbers(figures)[at] = lasts + chances.T @ ((on_touching - lasts) * in_time)
    unshocked = under_shocks(pair, Cds(bank), clock.calendar_times(elapsed)).survival
    at_once = unshocked[:, None] * axis.share_below(raised)
    figures["default_causes"][..., bank, CONTAGION] += at_once
    figures["default_causes"][..., bank, OWN_BARRIER] -= at_once
    return figures


def conditions(
    pair: BankPair, maturity: float, axes: tuple[Axis, Axis], steps: int, progress: Progress
) -> Conditions:
    clock = clock_of(pair.volatility_profile)
    times = _times(pair, clock, maturity, steps)
    end = np.array([maturity])
    elapsed = clock.calendar_times(clock.variance_times(maturity) * (1.0 - times))

    def after_default(defaulter: int) -> Records:
        other = 1 - defaulter
        figures = _survivor_figures(pair, other, maturity, times, axes[other], progress)
        for ended in (
            _bank_figures(pair, defaulter, elapsed, touches=True),
            _first_figures(pair, elapsed, defaulter),
        ):
            _numbers(figures)[...] += _numbers(ended)[:, None]
        return figures

    terminal = _first_figures(pair, end, None)
    for bank in range(2):
        _numbers(terminal)[...] += _numbers(_bank_figures(pair, bank, end, touches=False))
    return Conditions(
        times,
        np.broadcast_to(terminal, (len(axes[0].nodes), len(axes[1].nodes))),
        (after_default(0), after_default(1)),
        np.exp(-shock_schedule(pair).integrated(elapsed)[:COMMON]),
    )
