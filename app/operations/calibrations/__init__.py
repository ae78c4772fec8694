"""Fitting a system to quotes."""

from app.operations.calibrations import tables, traces, use_case
from app.operations.operation import PAIRS, AsJob, Command, Operation, Picture
from schemas.calibrations import CalibrationRequest, CalibrationResult

OPERATION = Operation(
    name="start_calibration",
    path="/v1/calibrations",
    tag=PAIRS,
    description="Start a job that fits the volatilities, shock intensities and correlation "
    "that are left out. On rolled-over debt it matches whole curves, of any number of banks.",
    request=CalibrationRequest,
    reply=CalibrationResult,
    run=use_case.calibrate,
    examples=(
        "jpmorgan_goldman_quotes",
        "goldman_morgan_2008",
        "unicredit_curve",
        "paper_calibration",
        "five_us_banks_quotes",
        "september_2008",
    ),
    job=AsJob("calibration", use_case.plan_calibration, always=True),
    command=Command(
        "calibrate",
        "Fit volatilities, shock intensities and the correlation to quotes.",
        ("paths", "seed"),
    ),
    terminal=tables.calibration_tables,
    sheets=tables.SHEETS,
    picture=Picture(f"{__name__}.picture:fit_png", traces.traced),
)
