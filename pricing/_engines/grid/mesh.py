"""Where the nodes go, and the differences on them.

A coordinate is the logarithm of a bank's assets over σ√T, so the scale is the same for every bank.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._base.checks import checked_count
from pricing._base.errors import InputError

# Deviations beyond the drift, and the chance of going further.
_REACH = 4.8
TRUNCATION = 2e-6
_FOCUS = 0.6  # Nodes crowd within this many deviations of each point of interest.
_SMALLEST = 16
_LARGEST = 100_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    """A finite-difference grid. The default is the paper's.

    Attributes:
        nodes: The number of nodes along each bank's assets.
        steps: The number of time steps.

    Example:
        >>> from pricing import Grid
        >>> Grid(nodes=(200, 200)).steps
        100
    """

    nodes: tuple[int, int] = (100, 100)
    steps: int = 100

    def __post_init__(self) -> None:
        if np.shape(self.nodes) != (2,):
            raise InputError("nodes", "needs one number for each of the two banks")
        for count in self.nodes:
            checked_count("nodes", count, _SMALLEST, _LARGEST)
        checked_count("steps", self.steps, _SMALLEST, _LARGEST)


class Axis(NamedTuple):
    deviation: float
    nodes: Floats
    """The first is on the barrier, or else out of reach below."""

    @property
    def assets(self) -> Floats:
        return np.exp(self.deviation * self.nodes)

    @property
    def cell_edges(self) -> Floats:
        return np.concatenate(
            [self.nodes[:1], (self.nodes[1:] + self.nodes[:-1]) / 2, self.nodes[-1:]]
        )

    def coordinate(self, assets: Floats) -> Floats:
        """A level's place on the axis, which is minus infinity if it cannot be reached."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(assets, 0.0)) / self.deviation

    def covers(self, nodes: slice, points: Floats) -> NDArray[np.bool_]:
        """Which points lie between the first and the last of these nodes."""
        return (self.nodes[nodes][0] <= points) & (points < self.nodes[nodes][-1])

    def share_below(self, level: Floats) -> Floats:
        """The share of each cell that lies below each level, along a new first axis."""
        edges = self.cell_edges.reshape(-1, *[1] * np.ndim(level))
        return np.clip((self.coordinate(level) - edges[:-1]) / np.diff(edges, axis=0), 0.0, 1.0)


def place_nodes(
    count: int, deviation: float, wanted: Floats, levels: tuple[float, float, float]
) -> Axis:
    """An axis that covers the `wanted` assets.

    `levels` has the bank's barrier, the level at which a payoff steps, and a lesser such level.
    """
    blank = Axis(deviation, np.empty(0))
    points = blank.coordinate(wanted)
    barrier, step, lesser_step = blank.coordinate(np.array(levels))
    low = max(barrier, points.min() - deviation / 2 - _REACH)
    high = points.max() + _REACH
    # The value also bends at the barrier, and is read at the start.
    foci = [(step, 1.0), (lesser_step, 0.5), (barrier, 0.5)]
    foci.append((points.mean(), 1.0) if np.ptp(points) < 1.0 else (-np.inf, 0.0))
    fine = np.linspace(low, high, 64 * count)
    stretched = (fine - low) / (high - low)
    for focus, weight in foci:
        if low <= focus <= high:
            stretched += weight * np.arcsinh((fine - focus) / _FOCUS)
    # With the step midway between two nodes, the error falls smoothly as the grid is refined.
    anchors = [0.0, count - 1.0]
    targets = [stretched[0], stretched[-1]]
    at_step = np.interp(step, fine, stretched)
    midway = np.floor(np.interp(at_step, targets, anchors)) + 0.5
    if 2 < midway < count - 3:
        anchors.insert(1, midway)
        targets.insert(1, at_step)
    return Axis(
        deviation, np.interp(np.interp(np.arange(count), anchors, targets), stretched, fine)
    )


class Stencils(NamedTuple):
    """Finite differences, with a row of weights for the node below, the node and the one above."""

    slope: Floats
    generator: Floats
    """Half the second derivative, plus the drift times the first."""


def stencils(axis: Axis) -> Stencils:
    below = np.diff(axis.nodes)[:-1]
    above = np.diff(axis.nodes)[1:]
    span = below + above
    slope = np.array(
        [-above / (below * span), (above - below) / (below * above), below / (above * span)]
    )
    half_curvature = np.array([1 / (below * span), -1 / (below * above), 1 / (above * span)])
    ends = ((0, 0), (1, 1))
    return Stencils(np.pad(slope, ends), np.pad(half_curvature - axis.deviation / 2 * slope, ends))
