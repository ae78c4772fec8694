"""The yardstick for simulation: the same rules in plain vectorised NumPy, on fixed steps."""

from typing import Any

import numpy as np


def default_probabilities(request: dict[str, Any], paths: int, steps: int) -> np.ndarray:
    banks, (maturity,) = request["banks"], request["maturities"]
    fields = ("external_assets", "external_liabilities", "recovery", "volatility")
    assets, external, recovery, volatility = (np.array([bank[f] for bank in banks]) for f in fields)
    position, size = {bank["name"]: at for at, bank in enumerate(banks)}, len(banks)
    owes = np.zeros((size, size))
    for debt in request["liabilities"]:
        owes[position[debt["debtor"]], position[debt["creditor"]]] += debt["amount"]
    factor = np.linalg.cholesky(np.where(np.eye(size), 1.0, request["correlation"]))
    generator, variance = np.random.default_rng(0), volatility**2 * maturity / steps

    def debts(failed: np.ndarray) -> np.ndarray:
        return external + owes.sum(axis=1) - (failed * recovery) @ owes

    def log_barriers(failed: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(recovery * debts(failed) - ~failed @ owes, 1e-300))

    logs, failed = np.tile(np.log(assets), (paths, 1)), np.zeros((paths, size), bool)
    barriers = log_barriers(failed)
    for _ in range(steps):
        moved = (
            logs
            - variance / 2
            + np.sqrt(variance) * (generator.standard_normal(logs.shape) @ factor.T)
        )
        exponent = 2 * (logs - barriers) * (moved - barriers) / variance
        failing, logs = ~failed & (generator.standard_exponential(logs.shape) > exponent), moved
        while (hit := failing.any(axis=1)).any():
            failed |= failing
            barriers[hit] = log_barriers(failed[hit])
            failing = ~failed & (logs <= barriers)
    ratio, debt, final = np.ones_like(logs), debts(failed), np.exp(logs)
    for _ in range(25):
        ratio = np.minimum(1.0, (final + (ratio * ~failed) @ owes) / debt)
    return (failed | (ratio < 1)).mean(axis=0)


def scaled_matrix(lent: np.ndarray, borrowed: np.ndarray, tolerance: float) -> np.ndarray:
    """Maximum entropy by scaling rows and columns in place. A row is a borrower."""
    matrix = np.outer(borrowed, lent)
    np.fill_diagonal(matrix, 0.0)
    while np.abs((sums := matrix.sum(axis=1)) / borrowed - 1).max() > tolerance:
        matrix *= (borrowed / sums)[:, None]
        matrix *= lent / matrix.sum(axis=0)
    return matrix
