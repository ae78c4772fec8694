"""What is held fixed while a network is fitted."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing._base.progress import Progress
from pricing._calibration.quoted_bank import BankQuotes, QuotedBank, intervals_for
from pricing._calibration.quotes import Quote
from pricing._calibration.simulated.sample import Sample, Trial
from pricing._curves.intensity import Intensity, schedule_of
from pricing._curves.market import Market
from pricing._engines.simulation.bridges import Motion
from pricing._engines.simulation.cascades import Banks
from pricing._engines.simulation.contagion import Draws, simulate_contagion
from pricing._engines.simulation.shocks import shocks_of
from pricing._model import rules
from pricing._model.pair import BankPair


class NetworkProblem:
    """`intensities` ends with the common one. Those of the banks in `curves` are fitted."""

    def __init__(
        self,
        banks: Banks,
        motion: Motion,
        intensities: Sequence[Intensity],
        curves: Sequence[int],
        quotes: Sequence[Quote],
        market: Market,
        rate: float,
    ) -> None:
        self.banks, self._motion, (*self._given, self.common) = banks, motion, intensities
        debt, self._claims = banks.external + banks.owes.sum(axis=1), banks.owes.sum(axis=0)
        barriers = rules.barrier(banks.barrier_ratio, debt, self._claims)
        netted_debt = rules.netted_debt(debt, self._claims)
        self.netted_barriers = rules.barrier(banks.barrier_ratio, netted_debt, 0.0 * debt)
        last_debt = debt - banks.recovery @ banks.owes  # Once every other bank has defaulted.
        self.highest_barriers = rules.barrier(banks.barrier_ratio, last_debt, 0.0 * debt)
        own_quotes = {}
        for bank in sorted({quote.bank or 0 for quote in quotes}):
            alone = BankPair(
                external_assets=banks.assets[bank],
                external_liabilities=max(barriers[bank], 0.0),
                recovery=banks.recovery[bank],
                volatility=1.0,
                correlation=0.0,
                rate=rate,
                debt="rolled_over",
                market=market,
                banks=1,
            )
            rows = [at for at, quote in enumerate(quotes) if quote.bank == bank]
            own_quotes[bank] = BankQuotes(alone, quotes, rows)
        cuts = np.unique(np.concatenate([own.contracts.cuts for own in own_quotes.values()]))
        kinks = schedule_of(intensities).starts[1:]
        intervals = intervals_for(np.union1d(cuts, kinks[kinks < cuts[-1]]))
        self.quoted = {
            bank: QuotedBank(
                own, intervals, None if bank in curves else intensities[bank], self.common
            )
            for bank, own in own_quotes.items()
        }
        self.times = np.unique(np.concatenate([one.times for one in self.quoted.values()]))

    def first_trial(self, bank: int, *, free: bool) -> Trial:
        quoted = self.quoted[bank]
        barrier = quoted.barrier if quoted.barrier > 0.0 else self.highest_barriers[bank]
        guess, hazards = quoted.first_guess(min(barrier, 0.999 * self.banks.assets[bank]))
        trial = Trial(guess if free else float(np.log(self.banks.volatility[bank])), hazards)
        return Sample(quoted, trial, None, 0.0, 1).at(trial.log_volatility)

    def intensities(self, trials: Mapping[int, Trial]) -> list[Intensity]:
        return [
            self.quoted[bank].intensity(trials[bank].rates) if bank in trials else given
            for bank, given in enumerate(self._given)
        ]

    def sampled(
        self, trials: Mapping[int, Trial], draws: Draws, progress: Progress
    ) -> dict[int, Sample]:
        """One simulation. The common shock only scales survival, so it is left out of the paths."""
        volatility, none = self.banks.volatility.copy(), Intensity(until=[1.0], intensity=[0.0])
        volatility[list(trials)] = [trial.volatility for trial in trials.values()]
        banks = self.banks._replace(volatility=volatility)
        shocks = shocks_of([*self.intensities(trials), none])
        by_group, lifted = simulate_contagion(
            banks, self._motion, shocks, self.times, draws, progress
        )
        samples = {}
        for bank, quoted in self.quoted.items():
            feels = self._claims[bank] > 0.0 and self.highest_barriers[bank] > quoted.barrier
            own = by_group[:, bank, self.times.searchsorted(quoted.times)] if feels else None
            samples[bank] = Sample(quoted, trials[bank], own, lifted[bank], draws.paths)
        return samples
