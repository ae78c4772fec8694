"""Where each bank may be when the other defaults first, as patches that all trades share."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.progress import Progress
from pricing._compiled.legendre import NODES, PROJECTIONS, gauss_rule
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.quadrature import GAUSSIAN_SPAN
from pricing._engines.analytic.rolled_over.densities import densities
from pricing._engines.analytic.rolled_over.patches import PATCHES, TIME_NODES
from pricing._engines.analytic.rolled_over.walks import Walk, first_root_in_reach, walk_in_years
from pricing._model.fields import COMMON

_REACH = 5.5  # Deviations either side of the centre, beyond which lies 4e-8 of the mass.
_TIME_SHARES, _TIME_PROJECTIONS = gauss_rule(TIME_NODES)
# What an integral keeps of the last coefficients: over place it meets a kink, and over time jumps.
_KEPT_OVER_PLACE = 0.003
_KEPT_OVER_TIME = 0.02
_DEEPEST = 16
_MOST_AT_ONCE = 2_000
_NEGLIGIBLE = 1e-9  # A chance of a shock, for which no density is worked out.
_LEAST_WEIGHT = 1e-4  # However little a density counts for, it keeps a few digits.

_Quadratic = tuple[float, float, float]


class Whereabouts(NamedTuple):
    patches: Records
    drift: float
    error: float


def _walk(pairs: Records, bank: int) -> Walk:
    return walk_in_years(pairs.view(np.recarray)[0], bank)


def _height(edge: _Quadratic, root: float) -> float:
    return edge[0] + root * (edge[1] + root * edge[2])


def _crossings(edge: _Quadratic, level: float) -> Iterator[float]:
    constant = edge[0] - level
    linear = edge[1]
    square = edge[2]
    if (discriminant := linear * linear - 4.0 * square * constant) > 0.0:
        far = -0.5 * (linear + math.copysign(math.sqrt(discriminant), linear))
        yield from (constant / far, far / square if square else 0.0)


def _panel_roots(
    reach: Sequence[_Quadratic], barrier: float, first: float, last: float, of_flux: bool
) -> list[float]:
    """Octaves of the root of time, and where an edge of the reach passes a barrier.

    The flux is nothing before the `first` root, and then rises so steeply that it has half octaves.
    """
    ratio = math.sqrt(2.0) if of_flux else 2.0
    count = max(math.ceil(math.log(last / first, ratio)), 0)
    roots = {last / ratio**step for step in range(count + 1)} | (set() if of_flux else {0.0})
    crossings = (root for edge in reach for at in (barrier, 0.0) for root in _crossings(edge, at))
    return sorted(roots | {root for root in crossings if min(roots) < root < last})


def _first_patches(
    walk: Walk, centre: _Quadratic, spread: float, roots: tuple[float, float], of_flux: bool
) -> Records:
    """The reach of a Gaussian whose deviation is spread × root, cut at the two barriers."""
    lowest, highest = reach = tuple(
        (centre[0], side * _REACH * spread, centre[2]) for side in (-1, 1)
    )
    barrier = (-walk.raised_barrier, 0.0, 0.0)
    raised = (0.0, 0.0, 0.0)
    found = []
    for low, high in itertools.pairwise(_panel_roots(reach, barrier[0], *roots, of_flux)):
        height = functools.partial(_height, root=(low + high) / 2)
        for floor, ceiling in ((barrier, raised), (raised, highest)):
            bottom = max(floor, lowest, key=height)
            top = min(ceiling, highest, key=height)
            if (deviations := (height(top) - height(bottom)) / (spread * (low + high) / 2)) <= 0.0:
                continue
            half = tuple((under + over) / 2 for under, over in zip(bottom, top, strict=True))
            edges = (bottom, half, top) if deviations > GAUSSIAN_SPAN else (bottom, top)
            for under, over in itertools.pairwise(edges):
                kind = under is floor, floor is barrier, of_flux, False
                found.append((low, high, under, over, *kind, 0))
    return np.array(found, PATCHES)


def _halves(patches: Records, in_time: Records) -> Records:
    halves = patches.repeat(2)
    first = halves[::2]
    second = halves[1::2]
    middle = (patches["low_root"] + patches["high_root"]) / 2
    half = (patches["bottom"] + patches["top"]) / 2
    first["high_root"][in_time] = second["low_root"][in_time] = middle[in_time]
    first["top"][~in_time] = second["bottom"][~in_time] = half[~in_time]
    second["crowded"] &= in_time
    return halves


def _weights(patches: Records, shocks: Schedule, bank: int) -> Floats:
    """The most that each patch's mass counts for: its years, or its chance of a shock."""
    start = patches["low_root"] ** 2
    end = patches["high_root"] ** 2
    sizes = Schedule(shocks.starts, np.abs(shocks.rates))  # On held curves they may be negative.
    chances = sizes.integrated(end) - sizes.integrated(start)
    exposed = np.minimum(chances[[1 - bank, COMMON]].sum(axis=0), 1.0)
    unshocked = np.exp(-shocks.integrated(np.array([start, end])).sum(axis=0).min(axis=0))
    return unshocked * np.where(patches["of_flux"], end - start, exposed)


def _fill(pairs: Records, bank: int, walk: Walk, patches: Records, promised: Floats) -> None:
    low = patches["low_root"][:, None]
    high = patches["high_root"][:, None]
    roots = low + (high - low) * _TIME_SHARES
    powers = roots[..., None] ** np.arange(3)
    bottom = powers @ patches["bottom"][..., None]
    depth = powers @ (patches["top"] - patches["bottom"])[..., None]
    crowded = patches["crowded"][:, None, None]
    shares = np.where(crowded, NODES**2, NODES)
    stretch = np.where(crowded, 2.0 * NODES, 1.0)
    moves = bottom + depth * shares - (walk.start - walk.raised_barrier)
    values = densities(pairs, bank, bool(patches["of_flux"][0]), promised, roots, moves)
    patches["coefficients"] = _TIME_PROJECTIONS @ (values * depth * stretch) @ PROJECTIONS.T


def _outlines(pairs: Records, bank: int, horizon: float) -> tuple[Records, Records]:
    """Empty patches for the bank's place: at the other's touch, and while both stand."""
    walk = _walk(pairs, bank)
    other = _walk(pairs, 1 - bank)
    start = walk.start - walk.raised_barrier
    correlation = float(pairs["correlation"][0])
    at_touch = start - correlation * other.start, 0.0, walk.drift - correlation * other.drift
    last_root = math.sqrt(horizon)
    other_reach = first_root_in_reach(other, _REACH)
    either_reach = min(other_reach, first_root_in_reach(walk, _REACH))
    return (
        _first_patches(
            walk, at_touch, math.sqrt(1 - correlation**2), (other_reach, last_root), True
        ),
        _first_patches(walk, (start, 0.0, walk.drift), 1.0, (either_reach, last_root), False),
    )


def _refined(
    pairs: Records,
    shocks: Schedule,
    bank: int,
    outline: Records,
    tolerance: float,
    progress: Progress,
) -> tuple[list[Records], float]:
    """The patches and their error, once each is halved until it errs by at most `tolerance`."""
    patches = outline[_weights(outline, shocks, bank) > _NEGLIGIBLE * ~outline["of_flux"]]
    walk = _walk(pairs, bank)
    kept = []
    error = 0.0
    for depth in range(_DEEPEST + 1 if len(patches) else 0):
        progress(0.0)
        weights = _weights(patches, shocks, bank)
        promised = tolerance / np.where(patches["of_flux"], 1.0, weights).clip(_LEAST_WEIGHT)
        _fill(pairs, bank, walk, patches, promised)
        sizes = np.abs(patches["coefficients"]) * weights[:, None, None]
        over_time = _KEPT_OVER_TIME * sizes[:, -2:, :2].sum(axis=(1, 2))
        over_place = _KEPT_OVER_PLACE * sizes[:, :2, -2:].sum(axis=(1, 2))
        local_error = over_time + over_place
        unsure = (local_error > tolerance) & (depth < _DEEPEST) & (len(patches) < _MOST_AT_ONCE)
        kept.append(patches[~unsure])
        error += local_error[~unsure].sum()
        if not unsure.any():
            break
        patches = _halves(patches[unsure], (over_time > over_place)[unsure])
    return kept, error


def whereabouts(
    pairs: Records,
    shocks: Schedule,
    reference: int,
    horizon: float,
    tolerance: float,
    progress: Progress,
) -> Whereabouts:
    """The law of the reference bank's assets, and of a counterparty's that it brings down.

    It is for the first of the `pairs`, whose volatilities are constant.
    """
    outlines = [(reference, outline) for outline in _outlines(pairs, reference, horizon)]
    for outline in _outlines(pairs, 1 - reference, horizon):
        outline["of_counterparty"] = True
        outlines.append((1 - reference, outline[outline["brought_down"]]))
    patches = [np.zeros(0, PATCHES)]
    error = 0.0
    for bank, outline in outlines:
        kept, local_error = _refined(pairs, shocks, bank, outline, tolerance, progress)
        patches = patches + kept
        error = error + local_error
    return Whereabouts(np.concatenate(patches, dtype=PATCHES), _walk(pairs, reference).drift, error)
