"""Banks with no barriers, exactly: a Markov chain on the sets of failed banks, as bit masks."""

import numpy as np
from scipy.linalg import expm


class Chain:
    """`spillovers` has a row for each failed bank, and a column for each survivor."""

    def __init__(self, own, common, spillovers):
        size = len(own)
        states = np.arange(2**size)
        self.failed = (states[:, None] >> np.arange(size)) & 1
        self.added = (self.failed[:, :, None] * spillovers).max(axis=1) * (1 - self.failed)
        self.generator = np.zeros((len(states), len(states)))
        for bank in range(size):
            self.generator[states, states | 1 << bank] += own[bank] + self.added[:, bank]
        self.generator[:, -1] += common
        self.generator -= np.diag(self.generator.sum(axis=1))

    def chances(self, years):
        return expm(self.generator * years)[0]

    def years_in(self, years, rate=0.0):
        """The discounted time that is spent in each state."""
        count = len(self.generator)
        block = np.zeros((2 * count, 2 * count))
        block[:count] = np.hstack([self.generator - rate * np.eye(count), np.eye(count)])
        return expm(block * years)[0, count:]

    def default_probability(self, years):
        return self.chances(years) @ self.failed

    def by_spillover(self, years):
        return self.years_in(years) @ self.added

    def annuities(self, years, rate):
        return self.years_in(years, rate) @ (1 - self.failed)

    def par_spreads_bp(self, years, rate, recovery):
        annuities = self.annuities(years, rate)
        survival = 1 - self.default_probability(years)
        paid = 1 - np.exp(-rate * years) * survival - rate * annuities
        return 1e4 * (1 - recovery) * paid / annuities

    def counts(self, years):
        return np.bincount(self.failed.sum(axis=1), self.chances(years))
