"""From the first touches and the intensities to the whole law of default, panel by panel."""

import math

import numpy as np

from pricing._base.arrays import Floats, Integers, Record, Records
from pricing._base.progress import Progress
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.pack import LANES
from pricing._curves.intensity import Schedule
from pricing._curves.panels import COEFFICIENTS, SPAN, with_capacity
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.aftermath import (
    HISTORY,
    MOST_E_FOLDINGS,
)
from pricing._engines.analytic.rolled_over.last_passage import (
    LONGEST_SINKING,
    SOURCES,
)
from pricing._engines.analytic.rolled_over.one_panel import Given, Law, Stretch, fill_panel
from pricing._engines.analytic.rolled_over.outliving import SCRATCH_ROWS, Outliving
from pricing._engines.analytic.rolled_over.walks import (
    Accuracy,
    Walk,
    panel_tolerance,
    walk_in_years,
)
from pricing._model.fields import COMMON

_SPILLOVERS = COMMON + 1  # The row of the first spillover, after the intensities.
_DEEPEST = 20  # Halving towards a piece's start stops at 1e-12 of its length in time.
_MOST_PARTS = 100  # Of one stretch; it bounds the work. A panel that fails is kept, and reported.
_CARRIED = 0.1  # Over a whole panel an integral errs far less than part of the way through.
_PANELS_AT_ONCE = 32  # Each reads all those before it, so hundreds of pieces take seconds.

_Panels = tuple[Records, Records, Records, tuple[Records, Records]]
"""The parts of a `Law`."""
_Place = tuple[int, int, int, float, float, tuple[float, float, float]]
"""The next panel, piece and panel of touches; the time; the error so far; the integrals."""


@formula
def _place(span: Record, start: float, end: float, origin: float, depth: int, index: int) -> None:
    """Make the span part number `index` of the 2^depth parts of a stretch, equal in their roots."""
    low = math.sqrt(start - origin)
    parts = 1 << depth
    width = (math.sqrt(end - origin) - low) / parts
    span.origin = origin
    span.low_root = low + index * width
    span.high_root = low + (index + 1) * width
    span.start = start if index == 0 else origin + span.low_root**2
    span.end = end if index == parts - 1 else origin + span.high_root**2


@formula
def _longest_stretch(walks: tuple[Walk, Walk], spillovers: tuple[float, float]) -> float:
    longest = math.inf
    for bank in range(2):
        if walks[bank].raised_barrier > 0.0 or spillovers[bank] > 0.0:
            longest = min(longest, (LONGEST_SINKING / walks[bank].drift) ** 2)
        if spillovers[bank] > 0.0:
            longest = min(longest, MOST_E_FOLDINGS / spillovers[bank])
    return longest


@routine
def _with_room(law: Law, count: int) -> Law:
    return Law(
        with_capacity(law.spans, count),
        with_capacity(law.curves, count),
        with_capacity(law.sources, count),
        (with_capacity(law.histories[0], count), with_capacity(law.histories[1], count)),
    )


@entry_point
def _add_panels(
    so_far: _Panels,
    place: _Place,
    pairs: Records,
    touches: Records,
    outliving: tuple[Records, Integers],
    starts: Floats,
    rates: Floats,
    horizon: float,
    promised: float,
    least_chance: float,
) -> tuple[_Panels, _Place]:
    walks = walk_in_years(pairs[0], 0), walk_in_years(pairs[0], 1)
    accuracy = Accuracy(promised, least_chance)
    given = Given(touches, Outliving(*outliving), np.empty((SCRATCH_ROWS, LANES)))
    law = Law(*so_far)
    count, piece, touch, time, carried, integrated = place
    pause_at = count + _PANELS_AT_ONCE
    while time < horizon and count < pause_at:
        origin = starts[piece]
        now = (rates[0, piece], rates[1, piece], rates[COMMON, piece])
        spillovers = (rates[_SPILLOVERS, piece], rates[_SPILLOVERS + 1, piece])
        change = starts[piece + 1] if piece + 1 < len(starts) else math.inf
        end = min(change, touches[touch].high_root ** 2, time + _longest_stretch(walks, spillovers))
        stretch = Stretch(walks, now, integrated, spillovers, touch)
        most = count + _MOST_PARTS
        depth = 0
        index = 0
        while (depth, index) != (0, 1):
            if count == len(law.spans):
                law = _with_room(law, count)
            span = law.spans[count]
            _place(span, time, end, origin, depth, index)
            if span.high_root <= span.low_root:  # Shorter than rounding.
                law.spans[count - 1].end = span.end
                depth, index = next_half(depth, index)
                continue
            errors, chance = fill_panel(stretch, given, law, count)
            if (
                errors.local > panel_tolerance(accuracy, chance).absolute
                and depth < _DEEPEST
                and count < most
            ):
                depth = depth + 1
                index = 2 * index
                continue
            span.error = touches[touch].error + carried + errors.local + errors.gap
            count = count + 1
            carried = carried + _CARRIED * errors.local
            depth, index = next_half(depth, index)
        time = end
        if end == touches[touch].high_root ** 2:
            touch += 1
        if end == change:
            length = change - origin
            piece = piece + 1
            integrated = (
                integrated[0] + now[0] * length,
                integrated[1] + now[1] * length,
                integrated[COMMON] + now[COMMON] * length,
            )
    panels = law.spans, law.curves, law.sources, law.histories
    return panels, (count, piece, touch, time, carried, integrated)


def law_of_default(
    pairs: Records,
    touches: Records,
    outliving: tuple[Records, Integers],
    rates: Schedule,
    horizon: float,
    accuracy: Accuracy,
    waiting: Progress,
) -> tuple[Records, Records]:
    """The `SPAN` and `COEFFICIENTS` of each panel.

    `rates` has the three intensities, and then what the other's default adds to each bank's.
    """
    histories = np.zeros(16, HISTORY), np.zeros(16, HISTORY)
    law = np.zeros(16, SPAN), np.zeros(16, COEFFICIENTS), np.zeros(16, SOURCES), histories
    place: _Place = 1, 0, 0, 0.0, 0.0, (0.0, 0.0, 0.0)
    while True:
        law, place = _add_panels(law, place, pairs, touches, outliving, *rates, horizon, *accuracy)
        count, _, _, time, _, _ = place
        if not time < horizon:
            return law[0][1:count], law[1][1:count]
        waiting(0.0)
