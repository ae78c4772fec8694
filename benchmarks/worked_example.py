"""How much the five US banks of docs/validation.md depend on how their debts are rebuilt."""

from typing import Any

import numpy as np

from app.intake.reading import read_inputs
from app.intake.tables.assembly import Inputs
from app.intake.tables.options import Options
from app.intake.tables.sheets import Upload
from app.operations.common.progress import unwatched
from app.operations.registry import COMMANDS
from app.output.json_reply import to_json
from app.runtime.settings import Limits
from benchmarks.measuring import report
from tests.support.reference import ROOT

_SEEDS = 20


def _table(name: str) -> Upload:
    return Upload(name, (ROOT / "examples" / "us_banks" / f"{name}.csv").read_bytes())


def _answer(command: str, *settings: str, **tables: Upload) -> Any:
    operation, options = COMMANDS[command], Options(("set", one) for one in settings)
    inputs = Inputs(_table("banks"), tables, options)
    request = read_inputs(operation.request, inputs, Limits(), unwatched).request
    return operation.answer(request, Limits(), unwatched)


def _figures(method: str, seed: int) -> dict[str, float]:
    rebuilt = _answer("exposures", f"method={method}", f"seed={seed}")
    debts, costs = Upload("debts", to_json(rebuilt)), ("recovery=0.4", "external_recovery=0.6")
    stress = _answer("clear", *costs, liabilities=debts, scenarios=_table("scenarios"))
    quoted = {name: _table(name) for name in ("quotes", "settings")}
    (fit,) = _answer("calibrate", liabilities=debts, **quoted)["fits"]
    (five_years,) = (one for one in fit["simulation"]["results"] if 5 <= one["maturity"] < 6)
    return {
        "debts": len(rebuilt["liabilities"]),
        **{f"failures: {one['name']}": one["failures"] for one in stress["scenarios"]},
        "every quote matched": fit["matched"],
        **{f"volatility of {one['bank']}, %": 100 * one["value"] for one in fit["parameters"]},
        **{
            f"five-year spread of default {n}, bp": one["par_spread_bp"]
            for n, one in enumerate(five_years["nth_to_default"], start=1)
        },
    }


def dependence_on_method() -> None:
    even, sparse = (
        _figures("maximum_entropy", 0),
        [_figures("minimum_density", seed) for seed in range(_SEEDS)],
    )
    report("", f"maximum entropy; minimum density on {_SEEDS} seeds: least, median, most")
    for label, figure in even.items():
        spread = np.percentile([float(one[label]) for one in sparse], [0, 50, 100])
        report(label, f"{figure:.4g}; " + ", ".join(f"{one:.4g}" for one in spread))
    report("seeds with every quote matched", str(sum(one["every quote matched"] for one in sparse)))
