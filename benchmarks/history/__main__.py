"""Test the model against history. docs/validation.md has the layouts, and what the figures mean."""

import argparse
from collections.abc import Callable
from pathlib import Path

from app.kernels.warm_up import report_accuracy_in_replies_only
from benchmarks import assumptions
from benchmarks.history import backtest, lehman, matching
from benchmarks.history.data import read_curves, read_share_prices

_SECTIONS = ("backtest", "alone", "together", "lehman", "firms", "other-firms", "overnight")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.history", description=__doc__)
    parser.add_argument("curves", type=Path, help="CSV: date, bank, total_assets, equity, 1Y, 5Y…")
    parser.add_argument("share_prices", type=Path, help="CSV: date, and a column for each bank")
    parser.add_argument("--firms", type=Path, help="as the curves, for many firms on a few dates")
    parser.add_argument("--overnight", type=Path, nargs=2, help="two days' calibration requests")
    parser.add_argument("--only", nargs="+", choices=_SECTIONS, default=_SECTIONS)
    given = parser.parse_args()
    report_accuracy_in_replies_only()
    curves = read_curves(given.curves)
    prices = read_share_prices(given.share_prices)
    sections: dict[str, Callable[[], None]] = {
        "backtest": lambda: backtest.monthly(curves, prices),
        "alone": lambda: matching.each_alone(curves, prices),
        "together": lambda: matching.together(curves, prices),
        "lehman": lambda: lehman.weekend(curves, prices),
    }
    if given.firms:
        firms = read_curves(given.firms)
        others = firms[~firms["bank"].isin(curves["bank"])]
        sections["firms"] = lambda: matching.firms(firms, prices)
        sections["other-firms"] = lambda: backtest.between_dates(others, prices)
    if given.overnight:
        sections["overnight"] = lambda: assumptions.overnight(*given.overnight)
    for name, run in sections.items():
        if name in given.only:
            print(f"\n{name}")
            run()


main()
