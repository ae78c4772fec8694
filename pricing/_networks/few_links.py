"""Debts on few links, after Anand, Craig and von Peter (2015).

Links are drawn so that large banks tend to meet small ones, and each is loaded until one of its
two banks has met its total. A dead end is left by rerouting earlier debts, as in a maximum flow,
which also finds the totals that no network meets. Amounts are whole numbers of a tiny unit, so
that no rounding is left over for the last bank.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.errors import InputError
from pricing._base.progress import Progress
from pricing._networks.totals import Totals

_LEAST_SIZE = 1e-200  # In a draw. A ratio to anything smaller could overflow.

_DIGITS = 53
_ALLOWANCE = ranges.TOTALS_TOLERANCE / 100  # By which a total may be missed, to meet a smaller one.
_SIDES = ("interbank_liabilities", "borrow", "lend"), ("interbank_assets", "lend", "borrow")


class _Links:
    """The debts so far, as a graph. Its nodes are the borrowers, and then the lenders."""

    def __init__(self, totals: Totals) -> None:
        wanted = np.append(totals.to_borrow, totals.to_lend)
        self.banks = len(totals.to_lend)
        least = wanted[wanted > 0.0].min(initial=1.0)
        self.unit = Fraction(2) ** (math.frexp(least)[1] - _DIGITS)
        self.left = [int(Fraction(amount) / self.unit) for amount in wanted.tolist()]
        self.sizes = wanted.copy()
        """What is `left`, as floats to draw by."""
        self.amounts: list[dict[int, int]] = [{} for _ in wanted]
        self._open = totals.open_pairs()

    def partners(self, node: int) -> Integers:
        """The nodes of the other side that a node may be linked to."""
        if node < self.banks:
            return self.banks + np.flatnonzero(self._open[node])
        return np.flatnonzero(self._open[:, node - self.banks])

    def allow(self, node: int, amount: int) -> None:
        self.left[node] += amount
        self.sizes[node] = float(self.left[node] * self.unit)

    def add(self, first: int, second: int, amount: int) -> None:
        for node, other in ((first, second), (second, first)):
            self.amounts[node][other] = self.amounts[node].get(other, 0) + amount
            if not self.amounts[node][other]:
                del self.amounts[node][other]
            self.allow(node, -amount)

    def shift(self, path: list[int], most: int) -> None:
        """Add to the path's first, third, … link, and take as much from the others."""
        links = list(pairwise(path))
        amount = min([most, *(self.amounts[first][second] for first, second in links[1::2])])
        for at, link in enumerate(links):
            self.add(*link, -amount if at % 2 else amount)


def _drawn(random: np.random.Generator, weights: Floats) -> int:
    return int(random.choice(len(weights), p=weights / weights.sum()))


def _load_links(links: _Links, random: np.random.Generator, progress: Progress) -> None:
    """Draw links, each with a chance in proportion to its larger remainder over its smaller."""
    needs, offers = np.split(links.sizes, 2)
    waiting = np.ones(links.banks, bool)
    at_first = np.count_nonzero(links.sizes)
    while (borrowers := np.flatnonzero(waiting & (needs > 0.0))).size and offers.any():
        progress(1.0 - np.count_nonzero(links.sizes) / at_first)
        own = needs[borrowers].clip(_LEAST_SIZE)
        others = offers[offers > 0.0].clip(_LEAST_SIZE)
        borrower = int(borrowers[_drawn(random, own * (1.0 / others).sum() + others.sum() / own)])
        lenders = links.partners(borrower)
        if (lenders := lenders[links.sizes[lenders] > 0.0]).size:
            ratios = links.sizes[lenders].clip(_LEAST_SIZE) / max(needs[borrower], _LEAST_SIZE)
            lender = int(lenders[_drawn(random, np.maximum(ratios, 1.0 / ratios))])
            links.add(borrower, lender, min(links.left[borrower], links.left[lender]))
        else:
            waiting[borrower] = False


def _path_to(node: int, reached_from: dict[int, int]) -> list[int]:
    path = [node]
    while reached_from[path[-1]] != path[-1]:
        path.append(reached_from[path[-1]])
    return path[::-1]


def _detour(links: _Links, start: int) -> list[int] | set[int]:
    """A way to capacity on the other side or to a surplus on this, or else all within reach."""
    reached_from = {start: start}
    queue = [start]
    unseen = np.ones(2 * links.banks, bool)
    for node in queue:
        partners = links.partners(node)
        partners = partners[unseen[partners]]
        unseen[partners] = False
        if (ends := partners[links.sizes[partners] > 0.0]).size:
            return [*_path_to(node, reached_from), int(ends[links.sizes[ends].argmax()])]
        for partner in partners.tolist():
            reached_from[partner] = node
            for other in links.amounts[partner]:
                if other not in reached_from:
                    reached_from[other] = partner
                    if links.left[other] < 0:
                        return _path_to(other, reached_from)
                    queue.append(other)
    return set(reached_from)


def _unmet(totals: Totals, start: int, reached: set[int]) -> InputError:
    banks = len(totals.to_lend)
    wanted = np.append(totals.to_borrow, totals.to_lend)
    own = [node for node in reached if (node < banks) == (start < banks)]
    field, side, other_side = _SIDES[start >= banks]
    more = f", with {len(own) - 1:,} more banks," if len(own) > 1 else ""
    return InputError(
        field,
        f"no network meets the totals: it{more} has {wanted[own].sum():,.10g} to {side}, but the "
        f"banks open to it have only {wanted[list(reached - set(own))].sum():,.10g} to "
        f"{other_side}. A bank cannot owe itself, nor add to a known debt: add the banks that it "
        "deals with, or lower its totals",
        (max(own, key=wanted.__getitem__) % banks,),
    )


def _reroute(links: _Links, nodes: range, progress: Progress) -> tuple[int, set[int]] | None:
    """Meet these nodes' totals in turn, up to the first dead end that has no way out."""
    for node in nodes:
        while links.left[node] > 0:
            progress(1.0)
            if isinstance(found := _detour(links, node), set):
                return node, found
            links.shift(found, min(links.left[node], abs(links.left[found[-1]])))
    return None


def _leave_dead_ends(links: _Links, totals: Totals, progress: Progress) -> None:
    """Reroute debts until every total is met, within an allowance for the rounding of each."""
    allowances = [int(Fraction(_ALLOWANCE * one) / links.unit) for one in totals.whole.flat]
    for side in (range(links.banks), range(links.banks, 2 * links.banks)):
        if _reroute(links, side, progress):
            eased = [-one if node in side else one for node, one in enumerate(allowances)]
            for node, amount in enumerate(eased):
                links.allow(node, amount)
            if dead_end := _reroute(links, side, progress):
                raise _unmet(totals, *dead_end)
            for node, amount in enumerate(eased):
                links.allow(node, -amount)


def _cycle(links: _Links) -> list[int] | None:
    reached_from: dict[int, int] = {}
    for root in range(links.banks):
        queue = [] if root in reached_from else [reached_from.setdefault(root, root)]
        for node in queue:
            for other in links.amounts[node].keys() - {reached_from[node]}:
                if other in reached_from:
                    there = _path_to(node, reached_from)
                    back = _path_to(other, reached_from)
                    fork = len(set(there) & set(back)) - 1
                    return there[fork:] + back[fork:][::-1]
                reached_from[other] = node
                queue.append(other)
    return None


def few_links(totals: Totals, random: np.random.Generator, progress: Progress) -> Floats:
    """Debts that meet the totals on few links.

    With no cycle among them, there are fewer links than borrowers and lenders together.
    """
    links = _Links(totals)
    matrix = np.zeros((len(totals.to_lend),) * 2)
    _load_links(links, random, progress)
    _leave_dead_ends(links, totals, progress)
    while cycle := _cycle(links):
        progress(1.0)
        links.shift(cycle, links.amounts[cycle[1]][cycle[2]])
    for borrower in range(links.banks):
        for lender, amount in links.amounts[borrower].items():
            matrix[borrower, lender - links.banks] = float(amount * links.unit)
    return totals.without_dust(matrix)
