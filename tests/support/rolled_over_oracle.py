"""Rolled-over debt by brute force: the paper's Bessel series, put into the model's own integral.

It shares no code and no method with the engines. The series cancels far from the corner, so it
suits banks that start within a few deviations of their barriers, or that have none.
"""

from itertools import pairwise

import numpy as np
from scipy import special

_REACH = 8.0  # Deviations.


def gauss(edges, nodes):
    """Nodes and weights between the edges, crowded at each to smooth a square root there."""
    x, w = np.polynomial.legendre.leggauss(nodes)
    share, weight = np.sin(np.pi * (x + 1) / 4) ** 2, w * np.pi / 4 * np.cos(np.pi * x / 2)
    spans = [
        (np.asarray(low)[..., None], np.asarray(high - low)[..., None])
        for low, high in pairwise(edges)
    ]
    return (
        np.concatenate([low + width * share for low, width in spans], axis=-1),
        np.concatenate([width * weight for _, width in spans], axis=-1),
    )


class Shock:
    def __init__(self, given):
        pieces = given if isinstance(given, list) else [{"intensity": given}]
        self.changes = [piece["until"] for piece in pieces[:-1]]
        self.rates = np.array([piece["intensity"] for piece in pieces])

    def rate(self, time):
        return self.rates[np.searchsorted(self.changes, time)]

    def none_by(self, time):
        return np.exp(-self.integrated(time))

    def integrated(self, time):
        spans = zip(self.rates, pairwise([0, *self.changes, np.inf]), strict=True)
        return sum(rate * (np.clip(time, low, high) - low) for rate, (low, high) in spans)


class Profile(Shock):
    """Its `rate` is the squared scale of the volatilities."""

    def __init__(self, pieces):
        super().__init__([piece | {"intensity": piece["scale"] ** 2} for piece in pieces])

    def variance(self, time):
        return self.integrated(time)


class Bank:
    """Positions are log assets over the volatility, measured from the barrier."""

    def __init__(self, request, index):
        bank, other = request["banks"][index], request["banks"][1 - index]
        debts = request.get("liabilities", [])
        owes, owed = (
            sum(row["amount"] for row in debts if row[side] == bank["name"])
            for side in ("debtor", "creditor")
        )
        debt, ratio = bank["external_liabilities"] + owes, bank.get("barrier_ratio", 1)
        barrier, raised = ratio * debt - owed, ratio * (debt - other["recovery"] * owed)
        volatility, assets = bank["volatility"], bank["external_assets"]
        self.has_barrier, self.drift = barrier > 0, -volatility / 2
        self.start = np.log(assets / barrier) / volatility if barrier > 0 else 1e3
        self.raised = self.start - np.log(assets / raised) / volatility if raised > 0 else 0.0
        self.shock, self.loss = Shock(bank.get("shock_intensity", 0)), 1 - bank["recovery"]
        self.spillover = request.get("spillover_intensity", 0)
        for row in request.get("spillovers", ()):
            if row["survivor"] == bank["name"]:
                self.spillover = row["intensity"]

    def may_touch(self, time):
        return self.has_barrier and self.start + self.drift * time < _REACH * np.sqrt(time)

    def survives(self, height, time):
        """Black and Cox's chance of staying above a barrier `height` below."""
        root, shift = np.sqrt(time), self.drift * time
        mirrored = special.log_ndtr((shift - height) / root) - 2 * self.drift * height
        return special.ndtr((shift + height) / root) - np.exp(mirrored)

    def alone(self, time, lowest):
        """Positions above `lowest` and their masses, if the other bank has no barrier."""
        centre, root = self.start + self.drift * time, np.sqrt(time)
        edges = np.maximum(centre + root * _REACH * np.linspace(-1, 1, 5), lowest)
        x, weights = gauss(edges, 32)
        free = np.exp(-((x - centre) ** 2) / (2 * time)) / np.sqrt(2 * np.pi * time)
        return x, weights * free * -np.expm1(-2 * self.start * x / time)


class Wedge:
    """The polar angle runs from the barrier of `own` to that of `other`."""

    def __init__(self, own, other, correlation):
        self.own, self.other = own, other
        self.sine, self.opening = np.sqrt(1 - correlation**2), np.arccos(-correlation)
        self.start = complex((other.start - correlation * own.start) / self.sine, own.start)
        self.drift = complex((other.drift - correlation * own.drift) / self.sine, own.drift)

    def _series(self, time, radius):
        z = radius * abs(self.start) / time
        orders = (
            np.arange(1, (9 * np.sqrt(z.max()) + 25) * self.opening / np.pi) * np.pi / self.opening
        )
        terms = special.ive(orders, z[:, None]) * np.sin(orders * np.angle(self.start))
        gaussian = np.exp(-((radius - abs(self.start)) ** 2) / (2 * time))
        return orders, 2 / (self.opening * time) * gaussian[:, None] * terms

    def _tilt(self, time, point):
        moved = (np.conj(self.drift) * (point - self.start)).real
        return np.exp(moved - abs(self.drift) ** 2 * time / 2)

    def _radii(self, time, least, *kinks):
        centre, reach = abs(self.start + self.drift * time), _REACH * np.sqrt(time)
        edges = np.clip([*kinks, centre - reach, centre, centre + reach], centre - reach, None)
        return gauss(np.sort(np.clip(edges, least, max(centre + reach, least))), 28)

    def standing(self, time, lowest):
        """Positions of `own` above `lowest`, and the mass at each if neither has touched."""
        if not self.other.may_touch(time):
            return self.own.alone(time, lowest)
        corner = lowest / self.sine
        radius, weights = self._radii(time, lowest if self.opening > np.pi / 2 else corner, corner)
        radius = np.maximum(radius, 1e-300)
        centre, reach = self.start + self.drift * time, _REACH * np.sqrt(time)
        half = np.arcsin(reach / abs(centre)) if reach < abs(centre) else 2 * np.pi
        edge = np.arcsin(np.minimum(lowest / radius, 1))
        low = np.maximum(edge, np.angle(centre) - half)
        high = np.minimum(np.pi - edge, min(self.opening, np.angle(centre) + half))
        angle, angle_weights = gauss([low, np.maximum(high, low)], 56)
        orders, terms = self._series(time, radius)
        density = np.einsum("rn,ran->ra", terms, np.sin(angle[..., None] * orders))
        point = radius[:, None] * np.exp(1j * angle)
        mass = density * self._tilt(time, point) * angle_weights * (radius * weights)[:, None]
        return point.imag.ravel(), mass.ravel()

    def touching(self, time, lowest):
        """The same, with the rate at which `other` touches its barrier first."""
        if not self.other.may_touch(time):
            return np.array([lowest]), np.zeros(1)
        if not self.own.has_barrier:
            raise NotImplementedError("the series needs both barriers, or none on the other bank")
        radius, weights = self._radii(time, lowest / self.sine)
        radius = np.maximum(radius, 1e-300)
        orders, terms = self._series(time, radius)
        slope = terms @ (orders * np.cos(orders * self.opening)) / radius
        point = radius * np.exp(1j * self.opening)
        return point.imag, -slope / 2 * self._tilt(time, point) * weights


def solve(request, maturity):
    """The `expected` figures of a reference case, and each bank's default by instant contagion."""
    banks, rate = [Bank(request, 0), Bank(request, 1)], request.get("rate", 0.0)
    common = Shock(request.get("common_shock_intensity", 0))
    shocks = [banks[0].shock, banks[1].shock, common]
    profile = Profile(request.get("volatility_profile", [{"scale": 1}]))
    changes = sorted({at for shock in (*shocks, profile) for at in shock.changes if at < maturity})
    times, weights = gauss(sorted({0, *changes, *maturity / 4.0 ** np.arange(4)}), 20)
    unshocked, discount = np.prod([one.none_by(times) for one in shocks], 0), np.exp(-rate * times)
    wedges = [Wedge(banks[at], banks[1 - at], request["correlation"]) for at in (0, 1)]

    variances = profile.variance(times)

    def total(measure, lowest=0.0):
        return np.array([measure(time, lowest)[1].sum() for time in variances])

    watched = wedges[1] if banks[1].has_barrier and not banks[0].has_barrier else wedges[0]
    untouched, at_end = (
        total(watched.standing),
        watched.standing(profile.variance(maturity), 0.0)[1].sum(),
    )
    joint = np.prod([one.none_by(maturity) for one in shocks]) * at_end
    first_annuity = weights @ (discount * unshocked * untouched)
    paid = common.rate(times) * untouched * max(bank.loss for bank in banks)
    result = {name: [] for name in ("survival", "cds_protection", "cds_annuity", "contagion")}
    for wedge in wedges:
        own, other = wedge.own, wedge.other
        if own.has_barrier or not other.has_barrier:
            flux = total(wedge.touching)
        else:
            height = other.start + other.drift * variances
            flux = other.start * np.exp(-(height**2) / (2 * variances))
            flux /= np.sqrt(2 * np.pi * variances**3)
        falls = flux * profile.rate(times) + other.shock.rate(times) * untouched
        paid += other.loss * falls
        if own.raised == own.spillover == 0 and not own.has_barrier:  # Only shocks can fell it.
            survival, contagion = own.shock.none_by(maturity) * common.none_by(maturity), 0.0
            annuity = weights @ (discount * own.shock.none_by(times) * common.none_by(times))
        else:
            after = np.array(
                [
                    _aftermath(wedge, common, profile, rate, time, changes, maturity)
                    for time in times
                ]
            )
            outlives, survival, annuity = after.T
            survival, annuity = joint + weights @ survival, first_annuity + weights @ annuity
            contagion = weights @ (unshocked * (falls - outlives))
        lost = 1 - np.exp(-rate * maturity) * survival - rate * annuity
        for name, value in zip(
            result, (survival, own.loss * lost, annuity, contagion), strict=True
        ):
            result[name].append(value)
    return result | {
        "joint_survival": joint,
        "ftd_protection": weights @ (discount * unshocked * paid),
        "ftd_annuity": first_annuity,
    }


def _aftermath(wedge, common, profile, rate, time, changes, maturity):
    """The rate at which `other` falls and `own` does not, and what that adds to its figures."""
    own, other = wedge.own, wedge.other
    (touch_at, touch), (shock_at, standing) = (
        measure(profile.variance(time), own.raised) for measure in (wedge.touching, wedge.standing)
    )
    heights = np.concatenate([touch_at, shock_at]) - own.raised
    masses = np.concatenate([profile.rate(time) * touch, other.shock.rate(time) * standing])
    seen = np.abs(masses) > 1e-16
    later, weights = gauss([time, *(at for at in changes if at > time), maturity], 20)
    later = np.append(later, maturity)
    waits = np.maximum(profile.variance(later) - profile.variance(time), 1e-300)
    lives = masses[seen] @ own.survives(heights[seen, None], waits)
    lives *= np.exp(-own.spillover * (later - time))
    lives *= other.shock.none_by(time) * own.shock.none_by(later) * common.none_by(later)
    return masses.sum(), lives[-1], weights @ (np.exp(-rate * later) * lives)[:-1]
