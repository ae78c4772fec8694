"""The yardstick: joint survival from QuantLib's two-dimensional finite-difference solver."""

import math

import numpy as np
import QuantLib as ql

# The paper's balance sheet with assets of 100: barriers and thresholds follow from it.
ASSETS, BARRIERS, THRESHOLDS = (100.0, 100.0), (13.0, 28.25), (55.0, 75.0)
VOLATILITIES, CORRELATION = (0.3, 0.4), 0.5
_DEVIATIONS_ABOVE = 5.0
_CONCENTRATION = 0.1


def _process(volatility: float) -> ql.BlackScholesProcess:
    today, basis = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    return ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100.0)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, basis)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility, basis)
        ),
    )


def _share_of_cell_above(nodes: np.ndarray, level: float) -> np.ndarray:
    """The step payoff averaged over each cell; sampled at the nodes it would be first order."""
    edges = np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
    return np.clip((edges[1:] - level) / np.diff(edges), 0.0, 1.0)


def solve(maturity: float = 5.0, nodes: int = 100, steps: int = 100) -> float:
    """One QuantLib solve: Hundsdorfer's scheme on 100 × 100 nodes, in 100 steps."""
    axes = [
        ql.Concentrating1dMesher(
            math.log(barrier),
            math.log(assets) + _DEVIATIONS_ABOVE * volatility * math.sqrt(maturity),
            nodes,
            (math.log(threshold), _CONCENTRATION),
        )
        for assets, barrier, threshold, volatility in zip(
            ASSETS, BARRIERS, THRESHOLDS, VOLATILITIES, strict=True
        )
    ]
    mesher = ql.FdmMesherComposite(*axes)
    operator = ql.Fdm2dBlackScholesOp(mesher, *map(_process, VOLATILITIES), CORRELATION, maturity)
    boundaries = ql.FdmBoundaryConditionSet()
    for direction in (0, 1):
        boundaries.push_back(
            ql.FdmDirichletBoundary(mesher, 0.0, direction, ql.FdmBoundaryCondition.Lower)
        )
    first, second = (np.array(axis.locations()) for axis in axes)
    payoff = np.outer(
        _share_of_cell_above(second, math.log(THRESHOLDS[1])),
        _share_of_cell_above(first, math.log(THRESHOLDS[0])),
    )
    values = ql.Array(payoff.ravel().tolist())
    no_conditions = ql.FdmStepConditionComposite([], ql.FdmStepConditionVector())
    solver = ql.FdmBackwardSolver(
        operator, boundaries, no_conditions, ql.FdmSchemeDesc.Hundsdorfer()
    )
    solver.rollback(values, maturity, 0.0, steps, 0)
    surface = ql.Matrix(np.array(values).reshape(nodes, nodes).tolist())
    spline = ql.BicubicSpline(first.tolist(), second.tolist(), surface)
    return float(spline(math.log(ASSETS[0]), math.log(ASSETS[1])))
