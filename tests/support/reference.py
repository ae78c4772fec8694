"""Reference cases and the paper's balance sheet. tests/data/README.md gives their sources."""

import json
from pathlib import Path

import numpy as np

from pricing import BankPair, Market, Network

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
TWO_BANK_CASES = json.loads((DATA / "two_banks.json").read_text())
ROLLED_OVER_CASES = json.loads((DATA / "rolled_over.json").read_text())
SPILLOVER_CASES = json.loads((DATA / "spillovers.json").read_text())
ISDA_CASES = json.loads((DATA / "isda.json").read_text())
FOUR_BANKS = json.loads((DATA / "four_banks.json").read_text())
SYSTEM_CASES = json.loads((DATA / "systems.json").read_text())
MARKET_FIELDS = ("valuation_date", "discount_curve", "holidays")


def case_name(case):
    return case["name"]


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def paper_pair(**changes):
    return BankPair(
        external_assets=100,
        external_liabilities=[60, 70],
        interbank_liabilities=[10, 15],
        recovery=[0.4, 0.45],
        volatility=[0.3, 0.4],
        correlation=0.5,
    ).replace(**changes)


def pair_arguments(request):
    banks = request["banks"]
    fields = ("external_assets", "external_liabilities", "recovery", "volatility")
    fields += tuple(field for field in ("barrier_ratio", "shock_intensity") if field in banks[0])
    market = {name: request[name] for name in MARKET_FIELDS if name in request}
    terms = ("correlation", "rate", "debt", "common_shock_intensity")
    terms += ("spillover_intensity", "volatility_profile")
    places = {bank["name"]: at for at, bank in enumerate(banks)}
    spillovers = [
        row | {side: places[row[side]] for side in ("failed", "survivor")}
        for row in request.get("spillovers", ())
    ]
    owes = [
        sum(row["amount"] for row in request["liabilities"] if row["debtor"] == bank["name"])
        for bank in banks
    ]
    return {field: [bank[field] for bank in banks] for field in fields} | {
        "interbank_liabilities": owes,
        **({"market": Market(**market)} if market else {}),
        **({"spillovers": spillovers} if spillovers else {}),
        **{term: request[term] for term in terms if term in request},
    }


def pair_of(request):
    return BankPair(**pair_arguments(request))


def network_and_risk(request):
    """A request's network, and the other arguments of `simulate`."""
    arguments, names = pair_arguments(request), [bank["name"] for bank in request["banks"]]
    debts = request["liabilities"]
    network = Network(
        external_assets=arguments.pop("external_assets"),
        external_liabilities=arguments.pop("external_liabilities"),
        debtors=[names.index(debt["debtor"]) for debt in debts],
        creditors=[names.index(debt["creditor"]) for debt in debts],
        amounts=[debt["amount"] for debt in debts],
    )
    del arguments["interbank_liabilities"]
    return network, arguments | {"maturities": request["maturities"]}


def standard_errors(simulation):
    """In the order and on the scale of `figures`, at the first maturity."""
    errors = simulation.standard_errors
    expected = {
        "joint_survival": errors.joint_survival[0],
        "survival": errors.default_probability[0],
        "cds_protection": errors.cds.protection_leg[0],
        "cds_annuity": errors.cds.annuity[0],
        "ftd_protection": errors.nth_to_default.protection_leg[0, 0],
        "ftd_annuity": errors.nth_to_default.annuity[0, 0],
    }
    return expected_figures(expected, simulation.prices.maturity[0])


def figures(prices):
    """All outputs along a last axis, with annuities on the scale of the accuracy promise."""
    years = np.maximum(prices.maturity, 1.0)[..., None]
    first = prices.first_to_default
    return np.concatenate(
        [
            prices.joint_survival[..., None],
            prices.survival,
            prices.cds.protection_leg,
            prices.cds.annuity / years,
            first.protection_leg[..., None],
            first.annuity[..., None] / years,
        ],
        axis=-1,
    )


def expected_figures(expected, maturity):
    years = max(maturity, 1.0)
    return np.array(
        [
            expected["joint_survival"],
            *expected["survival"],
            *expected["cds_protection"],
            *np.divide(expected["cds_annuity"], years),
            expected["ftd_protection"],
            expected["ftd_annuity"] / years,
        ]
    )


RELEASES = sorted(folder.name for folder in DATA.glob("release_*"))


def released_file(release, name):
    return json.loads((DATA / release / f"{name}.json").read_text())
