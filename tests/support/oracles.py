"""Slow textbook calculations that share no code with the engines."""

from fractions import Fraction

import numpy as np
from scipy import integrate, optimize, sparse, special, stats


def one_bank(assets, barrier, threshold, volatility, rate, maturity, recovery):
    """Default probability, protection leg and annuity, by integrating the first-passage law."""
    if assets <= barrier:
        return 1.0, 1.0 - recovery, 0.0
    drift = -(volatility**2) / 2

    def below(level, time):
        spread = volatility * np.sqrt(time)
        if level <= 0:
            return 0.0
        direct = stats.norm.cdf((np.log(level / assets) - drift * time) / spread)
        if barrier <= 0:
            return direct
        mirrored = (np.log(barrier**2 / (assets * level)) + drift * time) / spread
        return direct + assets / barrier * stats.norm.cdf(mirrored)

    def discounted_touch(root):
        return 2 * root * np.exp(-rate * root**2) * below(barrier, root**2)

    defaults = below(max(threshold, barrier), maturity)
    lost = integrate.quad(discounted_touch, 0, np.sqrt(maturity), epsabs=1e-12, limit=200)[0]
    riskless = maturity if rate == 0 else -np.expm1(-rate * maturity) / rate
    protection = (1 - recovery) * (np.exp(-rate * maturity) * defaults + rate * lost)
    return defaults, protection, riskless - lost


def bessel_joint_survival(assets, barriers, thresholds, volatilities, correlation, maturity):
    """The paper's Bessel series, integrated over the region where both banks are solvent."""
    volatilities = np.asarray(volatilities)
    sine, opening = np.sqrt(1 - correlation**2), np.arccos(-correlation)

    def whiten(first, second):
        return np.array([(second - correlation * first) / sine, first])

    start = np.log(np.divide(assets, barriers)) / volatilities
    lowest = np.log(np.divide(thresholds, barriers)) / volatilities
    nodes, weights = np.polynomial.legendre.leggauss(120)
    spans = start + 8 * np.sqrt(maturity) - lowest
    axes = [low + span * (nodes + 1) / 2 for low, span in zip(lowest, spans, strict=True)]
    end, begin = whiten(*np.meshgrid(*axes)), whiten(*start)
    drift = whiten(*(-volatilities / 2))
    radius, angle = np.hypot(*end), np.arctan2(end[1], end[0])
    start_radius, start_angle = np.hypot(*begin), np.arctan2(begin[1], begin[0])
    series = sum(
        special.ive(order, radius * start_radius / maturity)
        * np.sin(order * angle)
        * np.sin(order * start_angle)
        for order in np.arange(1, 61) * np.pi / opening
    )
    exponent = (
        -((radius - start_radius) ** 2) / (2 * maturity)
        + np.tensordot(drift, end - begin[:, None, None], 1)
        - drift @ drift * maturity / 2
    )
    density = 2 / (opening * maturity * sine) * np.exp(exponent) * series
    return weights @ density @ weights * spans.prod() / 4


def clearing_by_linear_program(assets, external, debtors, creditors, amounts):
    """Eisenberg and Noe's greatest payment ratios, as the largest that every bank can afford."""
    banks = len(assets)
    owed = sparse.csr_array((amounts, (creditors, debtors)), shape=(banks, banks))
    debt = external + np.bincount(debtors, amounts, banks)
    solution = optimize.linprog(
        -np.ones(banks), A_ub=sparse.diags_array(debt) - owed, b_ub=assets, bounds=(0, 1)
    )
    assert solution.success
    return solution.x


def _solve_exactly(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for at in range(len(rows)):
        pivot = [value / rows[at][at] for value in rows[at]]
        rows = [[a - row[at] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[at] = pivot
    return [row[-1] for row in rows]


def clearing_in_fractions(external_assets, external_liabilities, debtors, creditors, amounts):
    """Payment ratios and rounds of failure, with each amount taken as the decimal it reads as."""
    assets, debt = (
        [Fraction(str(x)) for x in xs] for xs in (external_assets, external_liabilities)
    )
    banks = range(len(assets))
    owes = [[Fraction(0) for _ in banks] for _ in banks]
    for debtor, creditor, amount in zip(debtors, creditors, amounts, strict=True):
        owes[debtor][creditor] += Fraction(str(amount))
        debt[debtor] += Fraction(str(amount))
    ratio, rounds = [Fraction(1) for _ in banks], [0 for _ in banks]
    while True:
        has = [assets[i] + sum(ratio[j] * owes[j][i] for j in banks) for i in banks]
        falling = [i for i in banks if not rounds[i] and has[i] < debt[i]]
        if not falling:
            return [float(one) for one in ratio], rounds
        rounds = [max(rounds) + 1 if i in falling else rounds[i] for i in banks]
        failed = [i for i in banks if rounds[i]]
        matrix = [[debt[i] * (i == j) - owes[j][i] for j in failed] for i in failed]
        income = [assets[i] + sum(owes[j][i] for j in banks if not rounds[j]) for i in failed]
        for bank, paid in zip(failed, _solve_exactly(matrix, income), strict=True):
            ratio[bank] = paid


def clearing_by_iteration(assets, external, owes, *, recoveries=(1, 1), imposed=None):
    """Payment ratios, down from full payment. `imposed` maps banks to the most that they pay."""
    debt, ratio = external + owes.sum(axis=1), np.ones(len(assets))
    anyway = clearing_by_iteration(assets, external, owes, recoveries=recoveries) if imposed else 1
    for _ in range(200_000):
        received = ratio @ owes
        realised = recoveries[0] * assets + recoveries[1] * received
        fails = assets + received < debt * (1 - 1e-12)
        after = np.where(fails, realised / np.where(fails, debt, 1), 1.0)
        for bank, decreed in (imposed or {}).items():
            has = (assets + received)[bank] / debt[bank] if debt[bank] else 1
            after[bank] = min(decreed, has, anyway[bank])
        if np.abs(after - ratio).max() < 1e-15:
            return after
        ratio = after
    raise ArithmeticError("the iteration did not settle")


def entropy_by_dense_scaling(lent, borrowed, open_pairs, tolerance=1e-13):
    """The textbook's method on a whole matrix, whose rows are borrowers. The sums must agree."""
    matrix = np.outer(borrowed, lent) * open_pairs
    for _ in range(100_000):
        matrix *= (borrowed / np.maximum(matrix.sum(axis=1), 1e-300))[:, None]
        sums = matrix.sum(axis=0)
        if (np.abs(sums - lent) <= tolerance * lent).all():
            return matrix
        matrix *= lent / np.maximum(sums, 1e-300)
    raise ArithmeticError("the scaling did not settle")


def totals_can_be_met(lent, borrowed, open_pairs):
    """By a linear program."""
    rows, columns = np.nonzero(open_pairs)
    banks = np.arange(len(lent))[:, None]
    sums = np.vstack([rows == banks, columns == banks]).astype(float)
    if not len(rows):
        return not lent.any()
    return optimize.linprog(0 * rows, A_eq=sums, b_eq=np.append(borrowed, lent)).success
