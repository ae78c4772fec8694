"""Clearing a network, and its cascades of defaults."""

from app.operations.clearing import plan, tables, use_case
from app.operations.operation import NETWORKS, AsJob, Command, Operation, Picture
from schemas.clearing import ClearingRequest, ClearingResponse

OPERATION = Operation(
    name="clear_network",
    path="/v1/clearing",
    tag=NETWORKS,
    description="Settle any number of banks now, as Eisenberg and Noe describe: as they are, "
    "under scenarios, or with each failed in turn. Where their debts are unknown, it draws many "
    "networks. JSON, or the cascade for "
    "`Accept: image/png`.",
    request=ClearingRequest,
    reply=ClearingResponse,
    run=use_case.clear,
    examples=("clearing", "stress"),
    job=AsJob("clearing", plan.plan_clearing),
    command=Command(
        "clear",
        "Settle a network now, under scenarios, or with each bank failed in turn.",
        ("fail_each", "networks", "max_exposure", "seed"),
        template="stress",
    ),
    terminal=tables.clearing_tables,
    sheets=tables.SHEETS,
    picture=Picture(f"{__name__}.picture:cascade_png", use_case.traced),
)
