"""Debts on few links, after Anand, Craig and von Peter (2015).

Links are drawn so that large banks tend to meet small ones, and each is loaded until one of its
two banks has met its total, or it reaches its lender's cap. A dead end is left by rerouting earlier
debts, as in a maximum flow, which also finds the totals that no network meets. Amounts are whole
numbers of a tiny unit, so that no rounding is left over for the last bank.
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
        self.at_cap: list[set[int]] = [set() for _ in wanted]
        """By node: those with which its debt is at the cap."""
        self._open = totals.open_pairs()
        """By borrower and lender: whether their link may grow."""
        caps = np.full(self.banks, np.inf) if totals.caps is None else totals.caps
        beyond_all = 2.0 * wanted.sum() + 1.0
        self._caps = [int(Fraction(cap) / self.unit) for cap in caps.clip(max=beyond_all).tolist()]
        self._open[:, [cap == 0 for cap in self._caps]] = False

    def as_money(self, amount: int) -> float:
        return amount * self.unit.numerator / self.unit.denominator

    def room(self, first: int, second: int) -> int:
        """What may still be added to a link."""
        return self._caps[max(first, second) - self.banks] - self.amounts[first].get(second, 0)

    def partners(self, node: int) -> Integers:
        """The nodes of the other side with which a node may have a larger debt."""
        if node < self.banks:
            return self.banks + self._open[node].nonzero()[0]
        return self._open[:, node - self.banks].nonzero()[0]

    def beside_capacity(self) -> list[bool]:
        """By node: whether one of its partners has something left."""
        needs, offers = (self.sizes > 0.0).reshape(2, -1)
        sides = self._open[:, offers].any(axis=1), self._open[needs].any(axis=0)
        return list(np.concatenate(sides))

    def allow(self, node: int, amount: int) -> None:
        self.left[node] += amount
        self.sizes[node] = self.as_money(self.left[node])

    def add(self, first: int, second: int, amount: int) -> None:
        debt = self.amounts[first].get(second, 0) + amount
        has_room = self.room(first, second) > amount
        for node, other in ((first, second), (second, first)):
            self.amounts[node][other] = debt
            if not debt:
                del self.amounts[node][other]
            if has_room:
                self.at_cap[node].discard(other)
            else:
                self.at_cap[node].add(other)
            self.allow(node, -amount)
        self._open[min(first, second), max(first, second) - self.banks] = has_room

    def shift(self, path: list[int], most: int) -> None:
        """Add to the path's first, third, … link, and take as much from the others."""
        links = list(pairwise(path))
        to_take = (self.amounts[first][second] for first, second in links[1::2])
        amount = min([most, *to_take, *(self.room(*link) for link in links[::2])])
        for at, link in enumerate(links):
            self.add(*link, -amount if at % 2 else amount)


def _drawn(random: np.random.Generator, weights: Floats) -> int:
    """As `random.choice` draws, without its checks, which take most of its time."""
    summed = weights.cumsum()
    return int(summed.searchsorted(random.random() * summed[-1], "right"))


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
            links.shift([borrower, lender], min(links.left[borrower], links.left[lender]))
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
    beside_capacity = links.beside_capacity()

    def way_out(node: int) -> list[int]:
        partners = links.partners(node)
        return [*_path_to(node, reached_from), int(partners[links.sizes[partners].argmax()])]

    if beside_capacity[start]:
        return way_out(start)
    queue = [start]
    unseen = np.ones(2 * links.banks, bool)
    for node in queue:
        partners = links.partners(node)
        partners = partners[unseen[partners]]
        unseen[partners] = False
        for partner in partners.tolist():
            reached_from[partner] = node
            for other in links.amounts[partner]:
                if other not in reached_from:
                    reached_from[other] = partner
                    if links.left[other] < 0:
                        return _path_to(other, reached_from)
                    if beside_capacity[other]:
                        return way_out(other)
                    queue.append(other)
    return set(reached_from)


def _unmet(totals: Totals, start: int, reached: set[int]) -> InputError:
    banks = len(totals.to_lend)
    wanted = np.append(totals.to_borrow, totals.to_lend)
    own = [node for node in reached if (node < banks) == (start < banks)]
    field, side, other_side = _SIDES[start >= banks]
    more = f", with {len(own) - 1:,} more banks," if len(own) > 1 else ""
    place = (max(own, key=wanted.__getitem__) % banks,)
    if totals.caps is not None:
        reason = (
            f"no network meets the totals under `max_exposure`: it{more} has "
            f"{wanted[own].sum():,.10g} to {side}, and the banks open to it cannot {other_side} so "
            "much within the caps: raise `max_exposure`, or lower its totals"
        )
        return InputError(field, reason, place)
    return InputError(
        field,
        f"no network meets the totals: it{more} has {wanted[own].sum():,.10g} to {side}, but the "
        f"banks open to it have only {wanted[list(reached - set(own))].sum():,.10g} to "
        f"{other_side}. A bank cannot owe itself, nor add to a known debt: add the banks that it "
        "deals with, or lower its totals",
        place,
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
    """A cycle of links that are below their caps."""
    reached_from: dict[int, int] = {}
    for root in range(links.banks):
        queue = [] if root in reached_from else [reached_from.setdefault(root, root)]
        for node in queue:
            for other in links.amounts[node].keys() - {reached_from[node], *links.at_cap[node]}:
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

    With no cycle among those below their caps, they are fewer than borrowers and lenders together.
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
            matrix[borrower, lender - links.banks] = links.as_money(amount)
    return totals.without_dust(matrix)
