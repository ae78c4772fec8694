"""Simulation of any number of banks."""

from app.operations.operation import NETWORKS, AsJob, Command, Operation, Picture
from app.operations.simulations import sheets, tables, use_case
from schemas.simulations import SimulationRequest, SimulationResult

OPERATION = Operation(
    name="start_simulation",
    path="/v1/simulations",
    tag=NETWORKS,
    description="Start a job that simulates any number of banks, with cascades and final clearing. "
    "It can report on the whole system, under scenarios, and with each bank failed in turn.",
    request=SimulationRequest,
    reply=SimulationResult,
    run=use_case.simulate,
    examples=("five_european_banks", "simulation_rolled_over", "system_report"),
    job=AsJob(
        "simulation",
        use_case.plan_simulation,
        always=True,
        forecast_error=1.25,
        uses_every_core=True,
    ),
    command=Command(
        "simulate",
        "Simulate any number of banks, and report on the whole system.",
        ("maturities", "paths", "seed", "loss_levels", "fail_each"),
    ),
    terminal=tables.simulation_tables,
    sheets=sheets.SHEETS,
    picture=Picture(f"{__name__}.picture:report_png"),
)
