"""A simulation as flat tables. The report comes first, and the contracts' legs last."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from app.operations.prices.tables import maturity_cells
from app.output.files.reply_sheets import Row, Sheet, Sheets, from_rows, nested, scenario_label


def names_in(result: Row) -> list[str]:
    return [bank["name"] for bank in result["banks"]]


def _estimate(name: str, figure: Any, error: Any) -> Row:
    return {name: figure, f"standard_error_{name}": error}


def _added(before: float | None, rise: float | None) -> float | None:
    return None if before is None or rise is None else before + rise


def bank_reports(reply: Row, term: int) -> list[Row]:
    """Each bank's place in the system at one maturity, from the largest contribution down.

    With no contributions, the order is that of their impact, or else of their chance of default.
    """
    result = reply["results"][term]
    tails = result.get("systemic", {}).get("tail", ())
    ranking = reply["impact"][term]["ranking"] if "impact" in reply else ()
    failures = {one["bank"]: one for one in ranking}
    rows = []
    for at, bank in enumerate(result["banks"]):
        chance = bank["default_probability"]
        row = {"name": bank["name"], "default_probability": chance}
        row["par_spread_bp"] = bank["cds"]["par_spread_bp"]
        order = [chance]
        if failure := failures.get(bank["name"]):
            order.append(failure["expected_loss_rise"])
        for tail in sorted(tails, key=lambda one: one["level"]):
            if tail["contributions"]:
                order.append(tail["contributions"][at])
                row[f"contribution_{tail['level']:.10g}"] = tail["contributions"][at]
        if failure:
            row["impact_rank"] = failure["rank"]
            row["expected_loss_rise"] = failure["expected_loss_rise"]
            row["banks_brought_down"] = len(failure["brings_down"])
        rows.append((order[::-1], row))
    return [row for _, row in sorted(rows, key=lambda one: one[0], reverse=True)]


def _report(reply: Row) -> Iterator[Row]:
    for term, result in enumerate(reply["results"]):
        if "systemic" in result or "impact" in reply:
            yield from ({**maturity_cells(result), **row} for row in bank_reports(reply, term))


def _of_measures(rows: Callable[[Row, Row, list[str]], Iterable[Row]]) -> Sheet:
    """A table of every case and maturity, from the measures, their errors and the banks' names."""

    def in_reply(reply: Row) -> Iterator[Row]:
        scenarios = reply.get("scenarios", ())
        for case in (reply, *scenarios):
            label = {"scenario": case.get("name")} if scenarios else {}
            for result in case["results"]:
                if measures := result.get("systemic"):
                    own = rows(measures, measures["standard_error"], names_in(result))
                    yield from ({**label, **maturity_cells(result), **row} for row in own)

    return from_rows(in_reply)


def _tails(measures: Row, errors: Row, _names: list[str]) -> Iterator[Row]:
    for tail, error in zip(measures["tail"], errors["tail"], strict=True):
        row = {"level": tail["level"]}
        for figure in ("value_at_risk", "expected_shortfall"):
            row |= _estimate(figure, tail[figure], error[figure])
        yield row


def _contributions(measures: Row, errors: Row, names: list[str]) -> Iterator[Row]:
    for tail, error in zip(measures["tail"], errors["tail"], strict=True):
        if parts := tail["contributions"]:
            order = sorted(range(len(names)), key=lambda bank: -parts[bank])
            for rank, bank in enumerate(order, start=1):
                yield {
                    "level": tail["level"],
                    "rank": rank,
                    "bank": names[bank],
                    "share": parts[bank] / (tail["expected_shortfall"] or 1.0),
                    **_estimate("contribution", parts[bank], error["contributions"][bank]),
                }


def _at_least(measures: Row, errors: Row, _names: list[str]) -> Iterator[Row]:
    for k, both in enumerate(zip(measures["at_least"], errors["at_least"], strict=True), start=1):
        yield {"k": k, **_estimate("at_least", *both)}


def _conditional_defaults(measures: Row, errors: Row, names: list[str]) -> Iterator[Row]:
    field = "conditional_default"
    for row, failed in enumerate(names):
        for column, bank in enumerate(names):
            both = measures[field][row][column], errors[field][row][column]
            yield {"failed": failed, "bank": bank, **_estimate(field, *both)}


def _loss_distribution(measures: Row, errors: Row, _names: list[str]) -> Iterator[Row]:
    for step, error in zip(measures["loss_distribution"], errors["loss_distribution"], strict=True):
        yield {**step, "standard_error_exceedance": error["exceedance"]}


def _change(figure: str, unit: str, before: Any, rise: Any, error: Any) -> Row:
    return {
        f"{figure}_before{unit}": before,
        f"{figure}_after{unit}": _added(before, rise),
        **_estimate(f"{figure}_rise{unit}", rise, error),
    }


def _impact(reply: Row) -> Iterator[Row]:
    names = names_in(reply["results"][0])
    for impact in reply.get("impact", ()):
        for row, failed in enumerate(names):
            for column, bank in enumerate(names):
                if row == column:
                    continue
                cells = {**maturity_cells(impact), "failed": failed, "bank": bank}
                for figure, unit in (("par_spread", "_bp"), ("default_probability", "")):
                    both = impact, impact["standard_error"]
                    rise, error = (one[f"{figure}_rise{unit}"][row][column] for one in both)
                    cells |= _change(figure, unit, impact[figure + unit][column], rise, error)
                yield cells


def _ranking(reply: Row) -> Iterator[Row]:
    for impact in reply.get("impact", ()):
        for one in impact["ranking"]:
            yield {**maturity_cells(impact), **one, "brings_down": "; ".join(one["brings_down"])}


def scenario_changes(reply: Row, scenario: Row, term: int) -> Iterator[Row]:
    """Each bank before and after a scenario, at one maturity."""
    rises = scenario["rises"][term]
    errors = rises["standard_error"]
    both = zip(reply["results"][term]["banks"], scenario["results"][term]["banks"], strict=True)
    for at, (before, after) in enumerate(both):
        spread = (one["par_spread_bp"][at] for one in (rises, errors))
        chance = (one["default_probability"][at] for one in (rises, errors))
        yield {
            "bank": before["name"],
            "defaults_at_once": before["name"] in scenario["defaults"],
            **_change("par_spread", "_bp", before["cds"]["par_spread_bp"], *spread),
            **_change("default_probability", "", before["default_probability"], *chance),
            "par_spread_after_bp": after["cds"]["par_spread_bp"],
            "default_probability_after": after["default_probability"],
        }


def _scenarios(reply: Row) -> Iterator[Row]:
    for scenario in reply.get("scenarios", ()):
        for term, result in enumerate(scenario["results"]):
            label = {**scenario_label(scenario), **maturity_cells(result)}
            yield from ({**label, **row} for row in scenario_changes(reply, scenario, term))


def rows_by_count(reply: Row) -> Iterator[Row]:
    for result in reply["results"]:
        chances = result["default_count_distribution"]
        errors = result["standard_error"]["default_count_distribution"]
        for n, contract in enumerate([dict[str, Any](), *result["nth_to_default"]]):
            exactly = {"chance_of_exactly_n": chances[n], "standard_error_chance": errors[n]}
            yield {**maturity_cells(result), "n": n, **exactly, **contract}


def _system(reply: Row) -> Iterator[Row]:
    for result in reply["results"]:
        yield {**reply, **{field: result[field] for field in result if field != "systemic"}}


SHEETS: Sheets = {
    "report": from_rows(_report),
    "scenario_banks": from_rows(_scenarios),
    "measures": _of_measures(lambda measures, _errors, _names: [measures]),
    "tail": _of_measures(_tails),
    "contributions": _of_measures(_contributions),
    "ranking": from_rows(_ranking),
    "impact": from_rows(_impact),
    "at_least": _of_measures(_at_least),
    "conditional_default": _of_measures(_conditional_defaults),
    "loss_distribution": _of_measures(_loss_distribution),
    "banks": nested("results", "banks", maturity_cells),
    "nth_to_default": from_rows(rows_by_count),
    "system": from_rows(_system),
}
