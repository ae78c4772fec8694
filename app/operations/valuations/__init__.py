"""A book's value, risk and stress scenarios."""

from app.operations.operation import PAIRS, AsJob, Command, Operation, Picture, until_it_starts
from app.operations.valuations import sheets, tables, traces, use_case
from schemas.valuations import ValuationRequest, ValuationResponse

OPERATION = Operation(
    name="value_book",
    path="/v1/valuations",
    tag=PAIRS,
    description="A book's value, sensitivities, jump-to-default, counterparty risk and stress "
    "scenarios, on any number of banks. With quotes, it fits them first.",
    request=ValuationRequest,
    reply=ValuationResponse,
    run=use_case.value,
    examples=("jpmorgan_goldman_book", "desk_book", "book"),
    job=AsJob(
        "valuation", until_it_starts(use_case.value), forecast_error=5.0, uses_every_core=True
    ),
    command=Command(
        "value",
        "Value a book of trades, with its risk and scenarios.",
        ("paths", "seed"),
        "desk_book",
    ),
    terminal=tables.valuation_tables,
    sheets=sheets.SHEETS,
    picture=Picture(f"{__name__}.picture:book_png", traces.traced),
)
