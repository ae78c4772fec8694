"""Each counterparty's CVA, beside what it would be with less to tie the banks together."""

from collections.abc import Sequence

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, stage
from pricing._curves.intensity import Schedule
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, shock_schedule
from pricing._pricers.cva import PROMISED, Exposed, adjustments, netted_adjustment
from pricing._valuation.book import Book
from pricing._valuation.close_out import trades_with
from pricing._valuation.curve_risk import CurveRisk
from pricing._valuation.results import CounterpartyRisk

_SAME_CURVES = ("without_contagion", "independent")
_MOST_NEGATIVE = 1e-3  # Of an intensity's integral. Less is only the ripple of its pieces.


def _without_common_shock(shocks: Schedule) -> Schedule:
    """It joins each bank's own, which leaves their curves nearly as they were."""
    own = shocks.rates[:COMMON] + shocks.rates[COMMON]
    return Schedule(shocks.starts, np.vstack([own, np.zeros_like(shocks.starts)]))


class CounterpartyReport:
    def __init__(self, pair: BankPair, book: Book, curves: CurveRisk, names: Sequence[str]) -> None:
        self._pair, self._book, self._curves, self._names = pair, book, curves, names
        self.warnings: list[str] = []
        self._netted: BankPair | None = pair.netted()
        self._held: dict[str, tuple[BankPair, Schedule]] = {}
        if (fallen := self._netted.in_default).any():
            self._netted = None
            self.warnings.append(
                "cva_without_contagion and cva_on_same_curves are null: netting the debts puts "
                f"{names[int(fallen.argmax())]} at or below its barrier."
            )
        else:
            shocks, apart = shock_schedule(pair), self._netted.replace(correlation=0.0)
            self._hold_curves("without_contagion", self._netted, shocks)
            self._hold_curves("independent", apart, _without_common_shock(shocks))

    def _hold_curves(self, name: str, pair: BankPair, start: Schedule) -> None:
        subject = f"cva_on_same_curves.{name}"
        if (shocks := self._curves.shocks_on_same_curves(pair, start)) is None:
            self.warnings.append(f"{subject} is null: no intensities then give today's par curves.")
            return
        self._held[name] = pair, shocks
        below_zero = Schedule(shocks.starts, shocks.rates.clip(max=0.0))
        negative = below_zero.integrated(
            self._book.years[self._book._exposed].max(keepdims=True).clip(0.0)
        )
        if negative.min() < -_MOST_NEGATIVE:
            self.warnings.append(
                f"{subject} needs a negative intensity for {self._names[int(negative.argmin())]}, "
                "whose barrier alone then gives more than its spreads. Take it as a rough guide."
            )

    def risk(
        self, bank: int, close_out_loss: float, threads: int | None, progress: Progress
    ) -> CounterpartyRisk:
        book, rows = self._book, trades_with(self._book, bank)
        columns = book._terms[rows], book._notionals[rows], book._coupons[rows]
        trades = Exposed(1 - bank, book._maturities, *columns)
        mutual = netted = adjustments(self._pair, trades, threads, stage(progress, 0.0, 0.35))
        if self._netted and self._pair.interbank_liabilities.any():
            netted = adjustments(self._netted, trades, threads, stage(progress, 0.35, 0.7))
        held = {
            name: netted_adjustment(
                *law, trades, stage(progress, 0.7 + 0.15 * at, 0.85 + 0.15 * at)
            )
            for at, (name, law) in enumerate(self._held.items())
        }
        for name, figures in (("cva", (mutual, netted)), ("cva_on_same_curves", held.values())):
            if (error := max((one.error for one in figures), default=0.0)) > PROMISED:
                self.warnings.append(
                    f"The {name} with {self._names[bank]} has an error estimate of {error:.1e} of "
                    f"the notional, which exceeds the promised {PROMISED:.0e}."
                )
        return CounterpartyRisk(
            bank,
            rows,
            mutual.by_trade,
            mutual.netted,
            netted.by_trade if self._netted else None,
            netted.netted if self._netted else None,
            close_out_loss,
            {name: held[name].netted if name in held else None for name in _SAME_CURVES},
        )

    def risks(
        self, close_out_losses: Floats, threads: int | None, progress: Progress
    ) -> tuple[CounterpartyRisk, ...]:
        banks = [bank for bank in range(2) if trades_with(self._book, bank).size]
        shares = np.linspace(0.0, 1.0, len(banks) + 1)
        return tuple(
            self.risk(
                bank, float(close_out_losses[bank]), threads, stage(progress, *shares[at:][:2])
            )
            for at, bank in enumerate(banks)
        )
