"""A simulation on a terminal. A report leaves the contracts out."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from rich.console import RenderableType

from app.operations.prices.tables import causes_table, maturity_title
from app.operations.simulations.sheets import bank_reports, names_in, scenario_changes
from app.output.cells import MOST_ROWS, Parts, first_of, money, number, table, warning_lines
from app.output.files.reply_sheets import Row
from schemas.simulations import SimulatedContract, SimulatedResult, SimulationResult

_MOST_MATURITIES = 3
_MOST_SCENARIOS = 10


def nearest_five_years(rows: Sequence[Row]) -> Any:
    return min(rows, key=lambda row: abs(row["maturity"] - 5.0))


def _spread_with_error(contract: SimulatedContract) -> str:
    error = contract["standard_error"]["par_spread_bp"]
    return f"{number(contract['par_spread_bp'], ',.2f')} ± {number(error, ',.2f')}"


def defaults_table(title: str, result: SimulatedResult) -> RenderableType:
    spreads = ["", *map(_spread_with_error, result["nth_to_default"])]
    chances = result["default_count_distribution"]
    rows = ([str(n), f"{chance:.5f}", spreads[n]] for n, chance in enumerate(chances[:MOST_ROWS]))
    return table(
        title + first_of(len(chances)),
        ("n", "Chance of exactly n", "n-th-to-default spread, bp"),
        rows,
    )


def _prices(result: SimulatedResult, title: str) -> Parts:
    banks = result["banks"]
    if len(banks) > MOST_ROWS:
        title += f", from the riskiest down{first_of(len(banks))}"
        banks = sorted(banks, key=lambda bank: bank["survival"])[:MOST_ROWS]
    rows = (
        [
            bank["name"],
            f"{bank['survival']:.5f} ± {bank['standard_error']['survival']:.5f}",
            _spread_with_error(bank["cds"]),
        ]
        for bank in banks
    )
    yield table(title, ("", "Survival", "CDS spread, bp"), rows)
    yield causes_table("Default probability by cause", banks, ".5f")
    yield defaults_table("Defaults", result)


def _amount(figure: float | None, error: float | None) -> str:
    """An amount to four figures or to whole units, and its error to the same place."""
    if figure is None or error is None:
        return "n/a"
    places = max(3 - math.floor(math.log10(max(abs(figure), error) or 1e3)), 0)
    return f"{figure:z,.{places}f} ± {error:,.{places}f}"


def _measures(measures: Row, title: str) -> RenderableType:
    errors = measures["standard_error"]
    rows = [["Expected loss", _amount(measures["expected_loss"], errors["expected_loss"])]]
    for tail, error in zip(measures["tail"], errors["tail"], strict=True):
        for figure in ("value_at_risk", "expected_shortfall"):
            label = f"{figure.replace('_', ' ').capitalize()} at {100 * tail['level']:.8g}%"
            rows.append([label, _amount(tail[figure], error[figure])])
    for figure, label in (
        ("distress_premium", "Distress premium"),
        ("failures_given_one", "Failures, given at least one"),
    ):
        rows.append([label, _amount(measures[figure], errors[figure])])
    banks = len(measures["at_least"])
    for k in sorted({k for k in (1, 2, 3, 5, 10, 20, 50, 100, banks) if k <= banks}):
        chance = f"{measures['at_least'][k - 1]:.3%} ± {errors['at_least'][k - 1]:.3%}"
        rows.append([f"Chance that at least {k} {'fail' if k > 1 else 'fails'}", chance])
    return table(title, ("The system, and its outside creditors", ""), rows)


def highest_tail(result: Row) -> tuple[Row, Row] | None:
    """The tail at the highest level that has contributions, and its standard errors."""
    if not (measures := result.get("systemic")):
        return None
    tails = zip(measures["tail"], measures["standard_error"]["tail"], strict=True)
    known = (both for both in tails if both[0]["contributions"])
    return max(known, key=lambda both: both[0]["level"], default=None)


def _contributions(reply: Row, term: int) -> RenderableType:
    result = reply["results"][term]
    places = {name: at for at, name in enumerate(names_in(result))}
    tails = highest_tail(result)
    headers = ["", "Default", "Spread, bp"]
    if tails:
        headers += [f"Part of the shortfall at {100 * tails[0]['level']:.8g}%", "Share"]

    def row(bank: Row) -> list[str]:
        cells = [bank["name"], f"{bank['default_probability']:.2%}"]
        cells.append(number(bank["par_spread_bp"], ",.1f"))
        if tails:
            part, error = (one["contributions"][places[bank["name"]]] for one in tails)
            cells += [_amount(part, error), f"{part / (tails[0]['expected_shortfall'] or 1.0):.1%}"]
        return cells

    banks = bank_reports(reply, term)
    return table(f"The banks{first_of(len(banks))}", headers, map(row, banks[:MOST_ROWS]))


def _impact(impact: Row, names: list[str]) -> RenderableType:
    def row(failure: Row) -> list[str]:
        rises = impact["par_spread_rise_bp"][names.index(failure["bank"])]
        known = [(rise, name) for rise, name in zip(rises, names, strict=True) if rise is not None]
        cells = [failure["bank"], _amount(failure["expected_loss_rise"], failure["standard_error"])]
        cells.append(str(len(failure["brings_down"])))
        if not known:
            return cells
        median = statistics.median(rise for rise, _ in known)
        most, name = max(known)
        return [*cells, f"{median:z,.1f}", f"{most:z,.1f}", name if most > 0.0 else ""]

    title = f"Each bank failed now, on {impact['paths']:,} paths{first_of(len(names))}"
    headers = "Others' expected loss rises by", "Brings down", "Median rise, bp", "Largest", "At"
    return table(title, ("", *headers), map(row, impact["ranking"][:MOST_ROWS]))


def _scenario(reply: Row, scenario: Row, term: int) -> RenderableType:
    def row(bank: Row) -> list[str]:
        rise, error = (bank[f"{part}par_spread_rise_bp"] for part in ("", "standard_error_"))
        after = number(bank["par_spread_after_bp"], ",.1f")
        return [
            bank["bank"],
            number(bank["par_spread_before_bp"], ",.1f"),
            "fails" if bank["defaults_at_once"] else after,
            "" if rise is None else f"{rise:z,.1f} ± {error:,.1f}",
            f"{bank['default_probability_before']:.2%}",
            f"{bank['default_probability_after']:.2%}",
        ]

    banks = sorted(
        scenario_changes(reply, scenario, term), key=lambda one: -one["default_probability_rise"]
    )
    title = f"{scenario['name']}: {len(scenario['defaults']):,} of {len(banks):,} default at once"
    if measures := scenario["results"][term].get("systemic"):
        title += f", and the expected loss is {money(measures['expected_loss'])}"
    headers = "", "Spread before, bp", "After", "Rise", "Default before", "After"
    return table(title + first_of(len(banks)), headers, map(row, banks[:MOST_ROWS]))


def _report(reply: Row, term: int, title: str) -> Parts:
    result = reply["results"][term]
    scenarios = reply.get("scenarios", ())
    if "systemic" in result:
        yield _measures(result["systemic"], title)
        yield _contributions(reply, term)
    else:
        yield table(title, (), ())
    if "impact" in reply:
        yield _impact(reply["impact"][term], names_in(result))
    for scenario in scenarios[:_MOST_SCENARIOS]:
        yield _scenario(reply, scenario, term)
    if len(scenarios) > _MOST_SCENARIOS:
        yield table(f"--output has all {len(scenarios):,} scenarios", (), ())


def simulation_tables(reply: SimulationResult) -> Parts:
    results = reply["results"]
    is_report = "systemic" in results[0] or "impact" in reply or "scenarios" in reply
    is_cut = is_report and len(results) > _MOST_MATURITIES
    for term in [results.index(nearest_five_years(results))] if is_cut else range(len(results)):
        title = f"{maturity_title(results[term])}: {reply['paths']:,} paths, ± one standard error"
        title += f" (--output has all {len(results)} maturities)" if is_cut else ""
        yield from _report(reply, term, title) if is_report else _prices(results[term], title)
    yield from warning_lines(reply["warnings"])
