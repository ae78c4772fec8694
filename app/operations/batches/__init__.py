"""Many price requests in one call."""

from app.operations.batches import from_table, tables, use_case
from app.operations.operation import PAIRS, AsJob, Command, Operation
from schemas.prices import BatchRequest, BatchResponse

OPERATION = Operation(
    name="price_batch",
    path="/v1/prices/batch",
    tag=PAIRS,
    description="Many price requests in one call, on every core. Each is answered or refused "
    "on its own.",
    request=BatchRequest,
    reply=BatchResponse,
    run=from_table.price_any_batch,
    examples=("batch", "batch_rolled_over"),
    prices_in=from_table.prices_in,
    job=AsJob("batch", use_case.check_batch, forecast_error=2.0),
    command=Command("batch", "Price many pairs, from a table with a row for each."),
    terminal=tables.batch_tables,
    sheets=tables.SHEETS,
)
