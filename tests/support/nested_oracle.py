"""A slow nested simulation of CVA and DVA with collateral, which shares no code with `pricing`.

Time moves in weeks, and a Brownian bridge gives the touches between them. At each default, the
trades' plain cash flows are averaged over a thousand paths from the state before it, and from
that at close-out. `python -m tests.support.nested_oracle` writes tests/data/nested.json.
"""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from tests.support.reference import DATA

WEEK = 7 / 365
INNER_PATHS = 1_000
_BANKS = 3
_inlined = numba.njit(_nrt=False, forceinline=True)  # It counts no references.


@_inlined
def _barrier(model, failed, bank):
    assets, external, owes, recovery, volatility = model[:5]
    level = external[bank] + owes[bank].sum()
    for other in range(_BANKS):
        level -= owes[other, bank] * (recovery[other] if failed[other] else 1.0)
    return math.log(level / assets[bank]) / volatility[bank]


@_inlined
def _cascade(model, positions, failed, barriers):
    spreading = True
    while spreading:
        spreading = False
        for bank in range(_BANKS):
            barriers[bank] = _barrier(model, failed, bank)
            if not failed[bank] and positions[bank] <= barriers[bank]:
                failed[bank] = spreading = True


@numba.njit(nogil=True)
def _draw(generator, root, draws):
    """By week: the moves in the first row, and uniforms for touches and shocks in the others."""
    draws[:] = 0.0
    for week in range(len(draws)):
        for factor in range(_BANKS):
            normal = generator.standard_normal() * math.sqrt(WEEK)
            for bank in range(_BANKS):
                draws[week, 0, bank] += root[bank, factor] * normal
            draws[week, 1, factor] = generator.random()
            draws[week, 2, factor] = generator.random()


@_inlined
def _diffuse(model, draws, positions, failed, barriers):
    """A week of touches. A bank that touches has the others moved to where they then were."""
    volatility, correlation = model[4], model[8]
    toucher = -1
    for bank in range(_BANKS):
        before = positions[bank] - barriers[bank]
        positions[bank] += draws[0, bank] - 0.5 * volatility[bank] * WEEK
        exponent = 2.0 * before * (positions[bank] - barriers[bank]) / WEEK
        if not failed[bank] and exponent < 30.0 and draws[1, bank] < math.exp(-exponent):
            failed[bank] = True
            toucher = bank
    if toucher >= 0:
        overshoot = barriers[toucher] - positions[toucher]
        for bank in range(_BANKS):
            positions[bank] += overshoot * correlation[toucher, bank]
        _cascade(model, positions, failed, barriers)


@_inlined
def _shock(model, draws, positions, failed, barriers):
    intensity, spillover = model[6], model[7]
    added = spillover if failed[0] or failed[1] or failed[2] else 0.0
    for bank in range(_BANKS):
        if not failed[bank] and draws[2, bank] < (intensity[bank] + added) * WEEK:
            failed[bank] = True
            _cascade(model, positions, failed, barriers)


@_inlined
def _week(model, book, draws, week, positions, failed, barriers):
    """Move through a week, and return its cash flows in today's money."""
    notionals, coupons, discounts = book
    standing = not failed[0], not failed[1], not failed[2]
    _diffuse(model, draws, positions, failed, barriers)
    _shock(model, draws, positions, failed, barriers)
    flow = 0.0
    for bank in range(_BANKS):
        if standing[bank]:
            paid = 0.5 if failed[bank] else 1.0
            flow += notionals[bank] * ((1.0 - model[3][bank]) * failed[bank])
            flow -= notionals[bank] * coupons[bank] * WEEK * paid
    return flow * discounts[week]


@_inlined
def _flows(model, book, draws, first_week, positions, failed, barriers):
    total = 0.0
    for week in range(first_week, len(draws)):
        total += _week(model, book, draws[week], week, positions, failed, barriers)
    return total


@numba.njit(nogil=True)
def _values(generator, model, book, week, margin, before, after):
    """By half of the paths: the value from the state `before`, and from that `after` a margin."""
    sums = np.zeros((2, 2))
    draws = np.empty((len(book[2]), 3, _BANKS))
    for path in range(INNER_PATHS):
        _draw(generator, model[5], draws[week:])
        for at, state in enumerate((before, after)):
            own = state[0].copy(), state[1].copy(), state[2].copy()
            sums[path % 2, at] += _flows(model, book, draws, week + at * margin, *own)
    return sums / (INNER_PATHS // 2)


@numba.njit(nogil=True)
def _defaults(generator, model, book, parties, margin, paths):
    """By first default of a party: who falls, the discount factor, and V and X by half."""
    notionals, _, discounts = book
    rows = []
    draws = np.empty((len(discounts), 3, _BANKS))
    for _ in range(paths):
        positions, failed, barriers = np.zeros(_BANKS), np.zeros(_BANKS, np.bool_), np.zeros(_BANKS)
        _cascade(model, positions, failed, barriers)
        _draw(generator, model[5], draws)
        for week in range(len(discounts)):
            earlier = failed.copy()
            _diffuse(model, draws[week], positions, failed, barriers)
            is_foreseen = failed[parties[0]] or failed[parties[1]]
            before = positions.copy(), failed.copy(), barriers.copy()
            if not is_foreseen:
                earlier = failed.copy()
                _shock(model, draws[week], positions, failed, barriers)
            if not (failed[parties[0]] or failed[parties[1]]):
                continue
            who = failed[parties[0]], failed[parties[1]]
            payouts = (notionals * (1.0 - model[3]) * (failed & ~earlier)).sum() * discounts[week]
            due = payouts
            for later in range(week + 1, min(week + 1 + margin, len(discounts))):
                due += _week(model, book, draws[later], later, positions, failed, barriers)
            after = positions, failed, barriers
            values = _values(generator, model, book, week + 1, margin, before, after)
            values[:, 0] += payouts * is_foreseen
            values[:, 1] += due
            head = np.array([1.0 * who[0], 1.0 * who[1], discounts[week]])
            rows.append(np.concatenate((head, values.ravel())))
            break
    return rows


def _claim(value, closed, discount, threshold, own_threshold):
    held = (value - threshold * discount).clip(0) - (-value - own_threshold * discount).clip(0)
    return (closed - held).clip(0)


def adjustments(request, paths, seed=0):
    """The CVA and DVA, and their standard errors. The trades have one maturity, in whole weeks."""
    names = [bank["name"] for bank in request["banks"]]
    fields = "external_assets", "external_liabilities", "recovery", "volatility", "shock_intensity"
    assets, external, recovery, volatility, intensity = (
        np.array([bank[field] for bank in request["banks"]], float) for field in fields
    )
    owes = np.zeros((_BANKS, _BANKS))
    for debt in request["liabilities"]:
        owes[names.index(debt["debtor"]), names.index(debt["creditor"])] = debt["amount"]
    correlation = np.array(request["correlation"])
    dynamics = np.linalg.cholesky(correlation), intensity, request["spillover_intensity"]
    model = (assets, external, owes, recovery, volatility, *dynamics, correlation)
    notionals, coupons = np.zeros((2, _BANKS))
    for trade in request["trades"]:
        bank = names.index(trade["bank"])
        notionals[bank] = trade["notional"] * (1 if trade["side"] == "buy" else -1)
        coupons[bank] = trade["coupon_bp"] / 1e4
    weeks = round(request["trades"][0]["maturity"] / WEEK)
    book = notionals, coupons, np.exp(-request["rate"] * WEEK * (np.arange(weeks) + 0.5))
    (terms,) = request["agreements"]
    theirs = names.index(terms["counterparty"])
    parties = theirs, names.index(request.get("own_bank", terms["counterparty"]))

    def run(generator):
        return _defaults(
            generator, model, book, parties, terms["margin_period_days"] // 7, paths // 2
        )

    with ThreadPoolExecutor(2) as pool:
        rows = np.vstack(list(pool.map(run, np.random.default_rng(seed).spawn(2))))
    discount, halves = rows[:, 2], rows[:, 3:].T.reshape(2, 2, -1)
    thresholds = terms["threshold"], terms["own_threshold"]
    expected, errors = {}, {}
    for side, name in enumerate(["cva", "dva"] if "own_bank" in request else ["cva"]):
        sign, own = (-1, thresholds[::-1]) if side else (1, thresholds)
        whole = _claim(*sign * halves.mean(axis=0), discount, *own)
        each = sum(_claim(*sign * half, discount, *own) for half in halves) / 2
        # The bias from the inner noise halves as the paths double.
        losses = (1 - recovery[parties[side]]) * rows[:, side] * (2 * whole - each)
        expected[name] = losses.sum() / paths
        errors[name] = math.sqrt(((losses**2).sum() / paths - expected[name] ** 2) / paths)
    return {"expected": expected, "standard_error": errors}


def _requests():
    banks = [
        {
            "name": name,
            "external_assets": assets,
            "external_liabilities": owed,
            "recovery": recovery,
        }
        | {"volatility": volatility, "shock_intensity": intensity}
        for name, assets, owed, recovery, volatility, intensity in (
            ("A", 1070.0, 1000.0, 0.35, 0.028, 0.02),
            ("B", 1060.0, 1000.0, 0.4, 0.03, 0.03),
            ("C", 865.0, 800.0, 0.3, 0.03, 0.01),
        )
    ]
    debts = ("A", "B", 35), ("B", "A", 30), ("A", "C", 20), ("C", "A", 30), ("B", "C", 25)
    system = {
        "debt": "rolled_over",
        "rate": 0.03,
        "banks": banks,
        "correlation": [[1.0, 0.6, 0.5], [0.6, 1.0, 0.4], [0.5, 0.4, 1.0]],
        "liabilities": [
            dict(zip(("debtor", "creditor", "amount"), one, strict=True)) for one in debts
        ],
        "spillover_intensity": 0.02,
    }
    trade = {"contract": "cds", "counterparty": "B", "maturity": 104 * WEEK, "coupon_bp": 300}
    bought = trade | {"id": "A", "bank": "A", "notional": 1e7, "side": "buy"}
    sold = trade | {"id": "C", "bank": "C", "notional": 8e6, "side": "sell"}
    terms = {"counterparty": "B", "threshold": 0, "own_threshold": 0, "margin_period_days": 14}
    loose = terms | {"threshold": 3e5, "own_threshold": 1e5, "margin_period_days": 28}
    return {
        "full collateral": system | {"trades": [bought, sold], "agreements": [terms]},
        "thresholds, and we are the third bank": system
        | {"trades": [sold | {"id": "A", "bank": "A"}], "agreements": [loose], "own_bank": "C"},
    }


if __name__ == "__main__":
    cases = [
        {"name": name, "request": request} | adjustments(request, 300_000)
        for name, request in _requests().items()
    ]
    (DATA / "nested.json").write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
