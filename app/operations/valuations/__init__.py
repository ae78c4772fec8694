"""A book's value, risk and stress scenarios."""

from app.operations.operation import PAIRS, AsJob, Command, Operation, until_it_starts
from app.operations.valuations import sheets, tables, use_case
from schemas.valuations import ValuationRequest, ValuationResponse

OPERATION = Operation(
    name="value_book",
    path="/v1/valuations",
    tag=PAIRS,
    description="A book's value, sensitivities, jump-to-default, counterparty risk and stress "
    "scenarios.",
    request=ValuationRequest,
    reply=ValuationResponse,
    run=use_case.value,
    examples=("jpmorgan_goldman_book", "book"),
    job=AsJob("valuation", until_it_starts(use_case.value), forecast_error=3.0),
    command=Command("value", "Value a book of trades, with its risk and scenarios."),
    terminal=tables.valuation_tables,
    sheets=sheets.SHEETS,
)
