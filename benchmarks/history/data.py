"""Reading the market's files, and fitting banks as they stood on one day."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pricing

RECOVERY = 0.4
RATE = 0.02
INTERBANK_SHARE = 0.05  # Of each bank's liabilities, both lent and borrowed.


def read_curves(path: Path) -> pd.DataFrame:
    """Rows of `date`, `bank`, `total_assets`, `equity`, and a par spread in bp for each tenor."""
    curves = pd.read_csv(path, parse_dates=["date"], dtype={"bank": str})
    return curves.sort_values(["date", "bank"], ignore_index=True)


def read_share_prices(path: Path) -> pd.DataFrame:
    """A column for each bank, by date. The file has that, or rows of date, bank and price."""
    prices = pd.read_csv(path).rename(columns=lambda name: "date" if name == "Date" else name)
    prices["date"] = pd.to_datetime(prices["date"])
    if {"bank", "price"} <= set(prices.columns):
        return prices.astype({"bank": str}).pivot(index="date", columns="bank", values="price")
    return prices.set_index("date").sort_index()


def quotes_of(row: pd.Series, bank: int = 0) -> list[pricing.Quote]:
    tenors = [name for name in row.index if re.fullmatch(r"\d+[MY]", name) and row[name] > 0]
    return [
        pricing.Quote(contract="cds", bank=bank, maturity=tenor, par_spread_bp=row[tenor])
        for tenor in tenors
    ]


def year_to(prices: pd.DataFrame, day: pd.Timestamp, banks: list[str]) -> pd.DataFrame:
    """Just the prices that a fit can use, which saves reading ten years for each."""
    return prices.loc[day - pd.Timedelta(days=370) : day, prices.columns.intersection(banks)]


def fit_alone(row: pd.Series, **convention: Any) -> pricing.Calibration:
    pair = pricing.BankPair(
        debt="rolled_over",
        banks=1,
        external_assets=row["total_assets"],
        external_liabilities=row["total_assets"] - row["equity"],
        recovery=RECOVERY,
        volatility=1.0,
        correlation=0.0,
        rate=RATE,
        market=pricing.Market(valuation_date=row["date"].date()),
    )
    names = row["bank"], ""
    return pricing.calibrate(
        pair, quotes_of(row), fit_intensity=(True, False), names=names, **convention
    )


def network_of(rows: pd.DataFrame, owes: np.ndarray) -> pricing.Network:
    """The banks with these debts between them, which have a row for each debtor."""
    debtors, creditors = owes.nonzero()
    assets = rows["total_assets"].to_numpy(float)
    return pricing.Network(
        names=rows["bank"].tolist(),
        external_assets=assets - owes.sum(axis=0),
        external_liabilities=assets - rows["equity"].to_numpy(float) - owes.sum(axis=1),
        debtors=debtors,
        creditors=creditors,
        amounts=owes[debtors, creditors],
    )


def assumed_debts(rows: pd.DataFrame) -> np.ndarray:
    """Debts by maximum entropy. No bank lends more than all the others borrow."""
    totals = INTERBANK_SHARE * (rows["total_assets"] - rows["equity"]).to_numpy(float)
    totals = np.minimum(totals, totals.sum() - totals)
    rebuilt = pricing.rebuild_debts(interbank_assets=totals, interbank_liabilities=totals)
    owes = np.zeros((len(rows), len(rows)))
    owes[rebuilt.debtors, rebuilt.creditors] = rebuilt.amounts
    return owes


def fit_together(
    rows: pd.DataFrame, owes: np.ndarray, prices: pd.DataFrame, **options: Any
) -> pricing.NetworkCalibration:
    day = rows["date"].iloc[0]
    return pricing.calibrate_network(
        network_of(rows, owes),
        [quote for at, (_, row) in enumerate(rows.iterrows()) for quote in quotes_of(row, at)],
        recovery=RECOVERY,
        rate=RATE,
        market=pricing.Market(valuation_date=day.date()),
        share_prices=year_to(prices, day, rows["bank"].tolist()),
        **options,
    )
