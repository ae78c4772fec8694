"""Debts rebuilt from each bank's totals."""

from app.operations.exposures import tables, use_case
from app.operations.operation import NETWORKS, Command, Operation
from schemas.exposures import ExposuresRequest, ExposuresResponse

OPERATION = Operation(
    name="rebuild_exposures",
    path="/v1/exposures",
    tag=NETWORKS,
    description="Rebuild the debts between banks from what each has lent and borrowed in all.",
    request=ExposuresRequest,
    reply=ExposuresResponse,
    run=use_case.rebuild,
    examples=("exposures",),
    command=Command(
        "exposures",
        "Rebuild the debts between banks from their totals.",
        ("method", "max_exposure", "seed"),
    ),
    terminal=tables.exposure_tables,
    sheets=tables.SHEETS,
)
