"""A simulation as tables."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from app.operations.prices.tables import causes_table, maturity_cells, maturity_title
from app.output.cells import Parts, number, table, warning_lines
from app.output.files.reply_sheets import (
    Row,
    Sheets,
    from_rows,
    nested,
)
from schemas.simulations import SimulatedContract, SimulatedResult, SimulationResult


def _spread_with_error(contract: SimulatedContract) -> str:
    error = contract["standard_error"]["par_spread_bp"]
    return f"{number(contract['par_spread_bp'], ',.2f')} ± {number(error, ',.2f')}"


def defaults_table(title: str, result: SimulatedResult) -> RenderableType:
    spreads = ["", *map(_spread_with_error, result["nth_to_default"])]
    chances = enumerate(result["default_count_distribution"])
    rows = ([str(n), f"{chance:.5f}", spreads[n]] for n, chance in chances)
    return table(title, ("n", "Chance of exactly n", "n-th-to-default spread, bp"), rows)


def simulation_tables(reply: SimulationResult) -> Parts:
    for result in reply["results"]:
        banks = (
            [
                bank["name"],
                f"{bank['survival']:.5f} ± {bank['standard_error']['survival']:.5f}",
                _spread_with_error(bank["cds"]),
            ]
            for bank in result["banks"]
        )
        title = f"{maturity_title(result)}: {reply['paths']:,} paths, ± one standard error"
        yield table(title, ("", "Survival", "CDS spread, bp"), banks)
        yield causes_table("Default probability by cause", result["banks"], ".5f")
        yield defaults_table("Defaults", result)
    yield from warning_lines(reply["warnings"])


def rows_by_count(reply: Row) -> Iterator[Row]:
    for result in reply["results"]:
        chances = result["default_count_distribution"]
        errors = result["standard_error"]["default_count_distribution"]
        for n, contract in enumerate([dict[str, Any](), *result["nth_to_default"]]):
            exactly = {"chance_of_exactly_n": chances[n], "standard_error_chance": errors[n]}
            yield {**maturity_cells(result), "n": n, **exactly, **contract}


SHEETS: Sheets = {
    "banks": nested("results", "banks", maturity_cells),
    "nth_to_default": from_rows(rows_by_count),
    "system": from_rows(lambda reply: ({**reply, **result} for result in reply["results"])),
}
