"""One bank's CDS, given every cause of its default but a shift in its own intensity.

That shift only multiplies its survival. So its curve is moved or held with no new paths, and a
contract at one of its nodes is priced with no noise.
"""

from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.quoting import BASIS_POINT, par_spreads_bp
from pricing._contracts.strip import strip_of
from pricing._curves.dates import Maturities, joined
from pricing._curves.intensity import time_in_pieces
from pricing._engines.simulation.law import quadrature_for
from pricing._model.system import System

_NEAR_BP = 1e-7
_MOST_STEPS = 40
_LONGEST_STEP = 1.0  # In an intensity integrated over its piece.
_MOST_GROWTH = 30.0  # The logarithm of what negative intensities may multiply a survival by.
_LEAST_SLOPE_BP = 1e-3  # A piece with less effect on its node comes after default is certain.


class Marks(NamedTuple):
    """What a bank's CDS must be worth at its nodes. Any first axis is for replicates."""

    coupons: Floats
    values: Floats | float = 0.0


class Quoted(NamedTuple):
    """A bank's quotes."""

    nodes: Maturities
    marks: Marks

    def marks_at(self, count: int) -> Marks:
        """Those at its first nodes."""
        return Marks(*(np.asarray(part)[:count] for part in self.marks))


class Layout:
    """How a book's maturities and a bank's nodes are priced on its survival at some `times`."""

    def __init__(self, system: System, bank: int, wanted: Maturities, nodes: Maturities) -> None:
        self.nodes = nodes
        priced, places = joined(wanted, nodes).distinct()
        self.wanted, self.quoted = np.split(places, [len(wanted.years)])
        self._pricer = StripPricer(strip_of(system.market, priced), system.forwards)
        own = system.replace(shock_intensity=system.shock_intensity[bank : bank + 1])
        self._rule = self._pricer.rule_on(quadrature_for(own, self._pricer.cuts))
        self.times = self._rule.times
        self.exposures = time_in_pieces(self.times, nodes.years)

    def changes(self, defaults: Floats, loss: float) -> Floats:
        """By maturity, column and leg: what these chances of default by time do to the legs."""
        paid, lost = self._pricer.paid_and_lost(self._rule, defaults)
        return np.stack([loss * paid, -lost], axis=-1)

    def legs(self, survival: Floats, loss: float) -> Floats:
        legs = self.changes(1.0 - survival, loss)
        legs[..., 1] += self._pricer.riskless_annuities[:, None]
        return legs


class Curve:
    """A bank's `survival` by time and replicate. Legs are by maturity, replicate and leg."""

    def __init__(self, layout: Layout, survival: Floats, loss: float) -> None:
        self.layout = layout
        self.nodes = [layout.nodes]
        self._survival = survival
        self._loss = loss
        self._legs = layout.legs(survival, loss)
        self.today = self._legs[layout.wanted]

    @property
    def spreads_bp(self) -> Floats:
        """By replicate and node."""
        return par_spreads_bp(*self._legs[self.layout.quoted].T)

    @property
    def annuities(self) -> Floats:
        """By node."""
        return self._legs[self.layout.quoted, 0, 1]

    def at_par(self, changes_bp: Floats | float = 0.0) -> Marks:
        return Marks((self.spreads_bp + changes_bp) * BASIS_POINT)

    def shifted(self, shifts: Floats) -> "Curve":
        """The curve with its intensity shifted, by replicate and node."""
        integrated = self.layout.exposures @ shifts.T
        if integrated.min() < -_MOST_GROWTH:
            raise ConvergenceError("the intensities are far below zero")
        return Curve(self.layout, self._survival * np.exp(-integrated), self._loss)

    def _leg_slopes(self) -> Floats:
        """By maturity, node and leg: the estimate's slopes in each shift."""
        return self.layout.changes(self._survival[:, :1] * self.layout.exposures, self._loss)

    def misses_bp(self, marks: Marks) -> Floats:
        """By replicate and node: the marks less the curve, as running spreads."""
        protection, annuity = self._legs[self.layout.quoted].T
        missed = marks.values + marks.coupons * annuity - protection
        return missed / np.maximum(self.annuities, 1e-300) / BASIS_POINT

    def responses(self, marks: Marks) -> Floats:
        """The matrix from basis points of running spread at the nodes to shifts."""
        protection, annuity = np.moveaxis(self._leg_slopes()[self.layout.quoted], -1, 0)
        coupons = np.atleast_2d(marks.coupons)[0][:, None]
        per_bp = np.maximum(self.annuities, 1e-300)[:, None] * BASIS_POINT
        slopes = (protection - coupons * annuity) / per_bp
        moves = np.diag(slopes) > _LEAST_SLOPE_BP
        responses = np.zeros_like(slopes)
        responses[np.ix_(moves, moves)] = np.linalg.inv(slopes[np.ix_(moves, moves)])
        return responses

    def shifts_to(self, marks: Marks) -> tuple[Floats, "Curve"]:
        """The shifts that give the marks, and the curve then. It raises `ConvergenceError`."""
        lengths = np.diff(self.layout.nodes.years, prepend=0.0)
        shifts = np.zeros((1, len(lengths)))
        curve = self
        for _ in range(_MOST_STEPS):
            misses = curve.misses_bp(marks)
            if np.abs(misses).max() < _NEAR_BP * max(1.0, np.max(marks.coupons) / 0.01):
                return shifts, curve
            step = misses @ curve.responses(marks).T
            shifts = shifts + step / max(np.abs(step * lengths).max() / _LONGEST_STEP, 1.0)
            if not step.any() or np.abs(shifts).max() > 2.0 * ranges.INTENSITY.high:
                break
            curve = self.shifted(shifts)
        raise ConvergenceError("no intensities give these spreads")

    def moved(self, changes_bp: Floats) -> Floats:
        """The legs once the spreads have changed. It raises `ConvergenceError` if they cannot."""
        return self.shifts_to(self.at_par(changes_bp))[1].today

    def slope(self, changes_bp: Floats) -> Floats:
        """The change in the legs, to first order."""
        shifts = self.responses(self.at_par()) @ changes_bp
        defaults = self._survival * (self.layout.exposures @ shifts)[:, None]
        return self.layout.changes(defaults, self._loss)[self.layout.wanted]

    def survival_rises(self) -> bool:
        """Whether its hazard rate is negative at some times, by more than noise explains."""
        survival = self._survival[self.layout.times.argsort(), 0]
        return bool((survival - np.minimum.accumulate(survival.clip(max=1.0))).max() > 1e-4)
