"""How a CVA and a jump-to-default move with each input that quotes do not pin."""

import json
from pathlib import Path
from typing import Any

from app.intake.requests import validate
from app.operations.common.progress import unwatched
from app.operations.registry import COMMANDS
from app.output.json_reply import to_json
from app.runtime.settings import Limits
from benchmarks.measuring import report, report_target
from tests.support.reference import example
from tests.support.requests import edited

_NOTIONAL = 10_000_000
_MOST_OVERNIGHT = 10
_CHANGES: dict[str, dict[str, Any]] = {
    "as in the example": {},
    **{f"spillover_intensity {one}": {"/spillover_intensity": one} for one in (0, 0.005, 0.02)},
    **{f"barrier_share {one}": {"/barrier_share": one} for one in (0.2, 0.6)},
    **{f"correlation {one}": {"/correlation": one} for one in (0.3, 0.8)},
    **{f"common_shock_intensity {one}": {"/common_shock_intensity": one} for one in (0, 0.003)},
    **{
        f"debts × {by}": {
            "/liabilities/0/amount": 12_000 * by,
            "/liabilities/1/amount": 15_000 * by,
        }
        for by in (0, 3)
    },
    "equity_volatility 0.4": {f"/banks/{at}/equity_volatility": 0.4 for at in (0, 1)},
    "recovery 0.25": {f"/banks/{at}/recovery": 0.25 for at in (0, 1)},
    "a flat volatility_profile": {"/volatility_profile": [{"until": 1, "scale": 1}]},
    "the highest volatility that fits": {"/barrier_share": None},
}


def _answer(command: str, body: dict[str, Any]) -> Any:
    operation = COMMANDS[command]
    request = validate(operation.request, body, Limits())
    return json.loads(to_json(operation.answer(request, Limits(), unwatched)))


def _protection(calibration: dict[str, Any]) -> tuple[Any, Any]:
    """The fit, and five-year protection on its second bank that is bought from its first."""
    (fit,) = _answer("calibrate", calibration)["fits"]
    seller, reference = (bank["name"] for bank in calibration["banks"])
    trade = {"id": "1", "contract": "cds", "bank": reference, "counterparty": seller}
    trade |= {"maturity": "5Y", "notional": _NOTIONAL, "coupon_bp": 100, "side": "buy"}
    book = fit["system"] | {"trades": [trade], "measures": ["jump_to_default"]}
    (valued,) = _answer("value", book)["trades"]
    return fit, valued


def _with_published_totals(calibration: dict[str, Any]) -> dict[str, Any]:
    """The same banks, whose equity then stays as it is when the debts between them change."""
    for bank in calibration["banks"]:
        lent, borrowed = (
            sum(row["amount"] for row in calibration["liabilities"] if row[side] == bank["name"])
            for side in ("creditor", "debtor")
        )
        bank["total_assets"] = bank.pop("external_assets") + lent
        bank["equity"] = bank["total_assets"] - bank.pop("external_liabilities") - borrowed
    return calibration


def sensitivities() -> None:
    calibration = _with_published_totals(example("jpmorgan_goldman_quotes"))
    seller = calibration["banks"][0]["name"]
    for label, changes in _CHANGES.items():
        fit, trade = _protection(edited(calibration, changes))
        shares = ", ".join(f"{bank['barrier_share']:.2f}" for bank in fit["banks"])
        report(
            label,
            f"CVA {trade['cva']:>7,.0f}   jump {trade['jump_to_default'][seller]:>8,.0f}   "
            f"shares {shares}{'' if fit['matched'] else '   NOT MATCHED'}",
        )


def overnight(first: Path, second: Path) -> None:
    """The move in that CVA between two days' calibrations of the same two banks."""
    rules = {
        "a barrier share of 0.4": {"barrier_share": 0.4},
        "the same, with a spillover of 0.01": {"barrier_share": 0.4, "spillover_intensity": 0.01},
        "the highest volatility that fits": {},
    }
    for label, rule in rules.items():
        days = (_protection(json.loads(path.read_text()) | rule) for path in (first, second))
        before, after = (trade["cva"] for _, trade in days)
        move = 100 * abs(after / before - 1)
        detail = f"{before:,.0f} to {after:,.0f}"
        if rule:
            report_target(f"{label}: move, %", move, most=_MOST_OVERNIGHT, detail=detail)
        else:
            report(f"{label}: move, %", f"{move:<9.3g}{detail}")
