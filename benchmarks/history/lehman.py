"""Fit the banks and Lehman on the Friday before it failed, fail it, and compare with the Monday."""

import json

import numpy as np
import pandas as pd
import scipy

import pricing
from benchmarks.history.data import RATE, RECOVERY, fit_together, network_of
from benchmarks.measuring import report
from tests.support.reference import DATA

FRIDAY = pd.Timestamp("2008-09-12")
MONDAY = pd.Timestamp("2008-09-15")
LEHMAN = "LEH"

_OWED = 2_000.0  # $m, each way between Lehman and each other bank.
_TENORS = ["1Y", "5Y"]
_TRIED = np.linspace(0.0, 0.02, 5)


def _lehman() -> pd.DataFrame:
    banks = json.loads((DATA / "bank_curves.json").read_text())["banks"]
    (own,) = (bank for bank in banks if bank["bank"] == "Lehman Brothers")
    equity = own["market_equity"]
    row = {"date": FRIDAY, "bank": LEHMAN, "equity": equity}
    row["total_assets"] = own["total_assets"] - own["book_equity"] + equity
    return pd.DataFrame([row | dict(zip(own["tenors"], own["par_spreads_bp"], strict=True))])


class _Weekend:
    def __init__(self, curves: pd.DataFrame, prices: pd.DataFrame) -> None:
        friday, monday = (
            curves[curves["date"] == day].set_index("bank") for day in (FRIDAY, MONDAY)
        )
        self.banks = friday.index.intersection(monday.index).drop(LEHMAN, errors="ignore").tolist()
        self.friday = friday.loc[self.banks].reset_index()
        self.real = monday.loc[self.banks, _TENORS].to_numpy()
        self.share_returns = (prices.loc[MONDAY] / prices.loc[FRIDAY] - 1)[self.banks].to_numpy()
        self._prices = prices
        self._fits: dict[float, pricing.NetworkCalibration] = {}

    def _fit(self, spillover: float) -> pricing.NetworkCalibration:
        if spillover not in self._fits:
            rows = pd.concat([self.friday, _lehman()], ignore_index=True)
            owes = np.zeros((len(rows), len(rows)))
            owes[:-1, -1] = owes[-1, :-1] = _OWED
            fit = fit_together(rows, owes, self._prices, spillover_intensity=spillover)
            if not fit.matched:
                report(f"NOT MATCHED with a spillover of {spillover:.4f}", repr(fit.warnings[0]))
            self._fits[spillover] = fit
        return self._fits[spillover]

    def predicted(self, spillover: float, with_shares: bool) -> np.ndarray:
        """Each survivor's spreads. None owes another, and its spillover can rise no more."""
        fit = self._fit(spillover)
        survivors = network_of(self.friday, np.zeros((len(self.banks),) * 2))
        change = with_shares * self.share_returns * self.friday["equity"].to_numpy()
        spreads = []
        for bank in range(len(self.banks)):
            own = fit.shock_intensity[bank]
            alone = pricing.BankPair(
                debt="rolled_over",
                banks=1,
                external_assets=survivors.external_assets[bank] - _OWED + change[bank],
                external_liabilities=survivors.external_liabilities[bank] - RECOVERY * _OWED,
                recovery=RECOVERY,
                volatility=fit.volatility[bank],
                barrier_ratio=fit.barrier_ratio[bank],
                shock_intensity=pricing.Intensity(
                    until=own.until, intensity=np.add(own.intensity, spillover)
                ),
                volatility_profile=fit.volatility_profile,
                correlation=0.0,
                rate=RATE,
                market=pricing.Market(valuation_date=FRIDAY.date()),
            )
            spreads.append(pricing.price(alone, _TENORS).cds.par_spread_bp[:, 0].data)
        return np.array(spreads)

    def best_spillover(self, banks: list[int], with_shares: bool) -> float:
        """The least squares over these banks, on a spline through the tried intensities."""
        misses = [self.predicted(one, with_shares)[banks] - self.real[banks] for one in _TRIED]
        spline = scipy.interpolate.CubicSpline(_TRIED, misses)
        found = scipy.optimize.minimize_scalar(
            lambda spillover: (spline(spillover) ** 2).sum(), bounds=(_TRIED[0], _TRIED[-1])
        )
        return round(float(found.x), 4)


def _report_predictions(weekend: _Weekend, with_shares: bool) -> None:
    everyone = list(range(len(weekend.banks)))
    with_none = weekend.predicted(0.0, with_shares) - weekend.real
    errors = []
    for bank, name in enumerate(weekend.banks):
        spillover = weekend.best_spillover([at for at in everyone if at != bank], with_shares)
        errors.append(weekend.predicted(spillover, with_shares)[bank] - weekend.real[bank])
        friday = weekend.friday.loc[bank, _TENORS].to_numpy(float)
        shown = [
            "{:4.0f} {:4.0f}".format(*figures)
            for figures in (friday, weekend.real[bank], errors[-1], with_none[bank])
        ]
        figures = "Friday {}   Monday {}   errors {}   with none {}".format(*shown)
        report(f"{name!r}, at the others' spillover of {spillover:.4f}", figures)
    for label, own in (("predicted", errors), ("with no spillover", with_none)):
        first, second = np.sqrt(np.mean(np.square(own), axis=0))
        report(f"root mean square error, {label}", f"1Y {first:.0f} bp, 5Y {second:.0f} bp")
    report("the spillover that suits them all", f"{weekend.best_spillover(everyone, with_shares)}")


def weekend(curves: pd.DataFrame, prices: pd.DataFrame) -> None:
    days = {FRIDAY, MONDAY}
    if not (days <= set(curves["date"]) & set(prices.index) and LEHMAN in prices):
        report("skipped", f"it needs those two days, and share prices for {LEHMAN}")
        return
    own = _Weekend(curves, prices)
    report("1Y and 5Y in bp, from Lehman's default alone", "")
    _report_predictions(own, with_shares=False)
    report("with Monday's fall in each share price too", "")
    _report_predictions(own, with_shares=True)
