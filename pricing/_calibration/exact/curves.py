"""Fitting both banks' curves together (docs/calibration.md, "Whole curves").

Each bank's defaults are part of the other's spread, so they are fitted in turns until neither
moves. Where that stalls, or one bank's contagion exceeds the other's quotes, everything is moved at
once.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing._calibration.bootstrap import Pieces
from pricing._calibration.diagnosis import Sensitivity
from pricing._calibration.exact.curve_problem import CurveProblem, Trial
from pricing._calibration.exact.joint import any_match, further_starts
from pricing._calibration.feasible_risk import Root, highest_feasible_risk
from pricing._calibration.quotes import MATCHED_BP
from pricing._model.pair import BankPair, has_spillovers

_SETTLED_BP = 1e-5
_SETTLED_IN_SEARCH_BP = 2e-7  # A search takes differences of fits, so they must settle further.
# A quote may be exceeded by this much, so a piece that is zero at any volatility stops nothing.
_EXCESS_BP = 2e-5
_STEP = 1e-4  # In log risk.
_MOST_ROUNDS = 12  # Real banks settle in five.
_WITH_SPILLOVERS = 4  # So many times as many: a large one ties the curves closely, but smoothly.
_EARLY_SHARE = 0.01  # While the curves still move, a volatility is found to this share of the move.


class CurveFit(NamedTuple):
    pair: BankPair
    trial: Trial
    pieces: dict[int, Pieces]


def _turn(
    problem: CurveProblem, pair: BankPair, trial: Trial, bank: int, tolerance: float
) -> tuple[Pieces, float]:
    """Fit one bank, in the trial itself, and say how far in basis points that moved its curve."""
    before = trial.intensities[bank]
    moved = 0.0

    @functools.cache
    def pieces_at(log_risk: float) -> Pieces:
        trial.roots[bank] = Root(log_risk, 0.0)
        pieces = problem.pieces_on(problem.at_risks(pair, trial), trial, bank)
        trial.intensities[bank] = pieces.intensities
        return pieces

    def slack(log_risk: float) -> float:
        return float(pieces_at(log_risk).slack_bp.min()) + _EXCESS_BP

    if start := trial.roots.get(bank):
        root = start
        if problem.has_barrier[bank]:
            root = highest_feasible_risk(slack, start, tolerance, problem.barriers[bank].highest)
        pieces = pieces_at(root.log_risk)
        moved = abs(slack(root.log_risk) - slack(start.log_risk))
        trial.roots[bank] = root
    else:
        pieces = problem.pieces_on(problem.at_risks(pair, trial), trial, bank)
    trial.intensities[bank] = pieces.intensities
    return pieces, max(moved, np.abs(pieces.slopes @ (pieces.intensities - before)).max())


def _in_turns(
    problem: CurveProblem, pair: BankPair, trial: Trial, settled_bp: float
) -> tuple[dict[int, Pieces], bool]:
    """Fit the banks in turns, and return each one's pieces and whether they converged."""
    pieces = {}
    least_move = 1.0
    for _ in range(_MOST_ROUNDS * (_WITH_SPILLOVERS if has_spillovers(pair) else 1)):
        tolerance = max(_EARLY_SHARE * least_move, settled_bp)
        moves = {}
        for bank in problem.curves:
            pieces[bank], moves[bank] = _turn(problem, pair, trial, bank, tolerance)
        if tolerance == settled_bp and max(moves.values()) <= settled_bp:
            return pieces, True
        least_move = min(least_move, max(moves.values()))
    return pieces, False


def _joint_matches(
    problem: CurveProblem, pair: BankPair, trial: Trial, settled_bp: float, in_search: bool
) -> Iterator[Trial | None]:
    """Attempts to match both curves at once. The first holds any barrier shares where they are."""
    if problem.shares:
        yield any_match(problem, pair, trial, settled_bp, held=problem.shares)
    yield any_match(problem, pair, trial, settled_bp)
    for start in () if in_search else further_starts(problem, trial.roots):
        yield any_match(problem, pair, start, settled_bp)


def fit_curves(
    problem: CurveProblem, pair: BankPair, start: Trial, *, in_search: bool = False
) -> CurveFit:
    """Fit the curves from a start, and from further ones unless this is part of a search.

    The pair's own values of what is fitted are ignored.
    """
    settled_bp = _SETTLED_IN_SEARCH_BP if in_search else _SETTLED_BP
    trial = Trial(dict(start.intensities), dict(start.roots))
    pieces, settled = _in_turns(problem, pair, trial, settled_bp)
    exceeded = min(own.slack_bp.min() for own in pieces.values()) < -MATCHED_BP / 2
    are_tied = pair.interbank_liabilities.any() or has_spillovers(pair)
    if len(pieces) == 2 and are_tied and (exceeded or not settled):
        matches = _joint_matches(problem, pair, trial, settled_bp, in_search)
        if match := next(filter(None, matches), None):
            trial = match
            moved = problem.at_risks(pair, match)
            pieces = {bank: problem.pieces_on(moved, trial, bank) for bank in pieces}
    return CurveFit(problem.fitted_pair(pair, trial), trial, pieces)


def risk_sensitivity(problem: CurveProblem, fit: CurveFit, bank: int) -> Sensitivity | str:
    """How far a bank's log risk moves with its quotes, through the piece that binds it."""
    pieces = fit.pieces[bank]
    if pieces.slack_bp.min() > MATCHED_BP:
        return (
            "It stops before any of its intensities is zero, as more contagion would exceed the "
            "other bank's quotes. Other values fit too."
        )
    riskier = fit.trial._replace(roots={bank: Root(fit.trial.roots[bank].log_risk + _STEP, 0.0)})
    higher = problem.pieces_on(problem.at_risks(fit.pair, riskier), fit.trial, bank)
    binding = int(np.argmin(higher.slack_bp))
    slope = (higher.slack_bp[binding] - pieces.slack_bp[binding]) / _STEP
    response = pieces.slopes[binding, binding] * np.linalg.pinv(pieces.slopes)[binding]
    return Sensitivity(float(np.linalg.norm(response) / max(abs(slope), 1e-300)))
