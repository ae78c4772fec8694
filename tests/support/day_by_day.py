"""Standard contracts and their CVA, by plain sums over days. Nothing here comes from `pricing`."""

import calendar
import datetime
import itertools

import numpy as np
from scipy.special import ndtr
from scipy.stats import norm

_DAY = datetime.timedelta(1)


def _date(text):
    return datetime.date.fromisoformat(text)


class Day:
    """The market of a request. Its curve has dates and discount factors."""

    def __init__(self, request):
        self.today = _date(request["valuation_date"])
        self._holidays = set(map(_date, request.get("holidays", ())))
        rows = request.get("discount_curve")
        times = [0, *(self.years(row["maturity"]) for row in rows)] if rows else [0, 1]
        logs = (
            np.log([1, *(row["discount_factor"] for row in rows)])
            if rows
            else [0, -request["rate"]]
        )
        slope = (logs[-1] - logs[-2]) / (times[-1] - times[-2])
        self._curve = [*times, 1000], [*logs, logs[-1] + slope * (1000 - times[-1])]
        self.settlement = self.today
        for _ in range(3):
            self.settlement = self._following(self.settlement + _DAY)

    def years(self, when):
        return (_date(when) - self.today).days / 365 if isinstance(when, str) else when

    def discount(self, times):
        return np.exp(np.interp(times, *self._curve))

    def _following(self, day):
        while day.weekday() > 4 or day in self._holidays:
            day += _DAY
        return day

    def periods(self, maturity):
        """Each one's first day, the day after its last, and its payment, in days from today."""
        end, found = _date(maturity), []
        after, paid = end + _DAY, self._following(end)
        for back in itertools.count(3, 3):
            year, month = divmod(12 * end.year + end.month - 1 - back, 12)
            last = calendar.monthrange(year, month + 1)[1]
            start = self._following(datetime.date(year, month + 1, min(end.day, last)))
            found.insert(0, [(day - self.today).days for day in (start, after, paid)])
            if start <= self.today + _DAY:
                break
            after = paid = start
        return found

    def premiums(self, maturity, times):
        """Today's value of all that a coupon of 1 pays if default comes at each time."""
        paid = np.zeros_like(times)
        for start, after, payment in self.periods(maturity):
            running = (times > (start - 1) / 365) & (times <= (after - 1) / 365)
            paid += running * (365 * times - start + 1.5) / 360 * self.discount(times)
            paid += (
                (times > (after - 1) / 365) * (after - start) / 360 * self.discount(payment / 365)
            )
        return paid

    def legs(self, maturity, survival):
        """The value of 1 paid at default, and the clean annuity.

        A default is put at the middle of its day. The first weeks, in which a distressed bank's
        hazard rate changes within a day, are cut finer.
        """
        days = round(365 * self.years(maturity))
        edges = np.union1d(np.arange(days + 1), np.arange(min(days, 60) * 128) / 128) / 365
        chances, middles = (
            -np.diff(survival(edges), append=0),
            edges + np.diff(edges, append=99) / 2,
        )
        accrued = (1 - self.periods(maturity)[0][0]) / 360
        rebate = accrued * self.discount(self.years(str(self.settlement)))
        paid = chances[:-1] @ self.discount(middles[:-1])
        return paid, chances @ self.premiums(maturity, middles) - rebate


def _untouched(height, volatility, years):
    """The chance of staying above a barrier. Heights are in log assets over the volatility."""
    root, shift = np.sqrt(years), -volatility / 2 * years
    mirrored = np.exp(volatility * height) * ndtr((shift - height) / root)
    return ndtr((height + shift) / root) - mirrored


class Exposure:
    """Dated CDS on a request's first bank, all with its second, on steps of a share of a day."""

    def __init__(self, request, trades, steps_a_day):
        day, self.step = Day(request), 1 / (365 * steps_a_day)
        self.correlation, self.banks = request["correlation"], request["banks"]
        horizon = max(day.years(trade["maturity"]) for trade in trades)
        self.edges = np.arange(round(horizon / self.step) + 1) * self.step
        self.times = self.edges[:-1] + self.step / 2
        given = [
            *(bank["shock_intensity"] for bank in self.banks),
            request["common_shock_intensity"],
        ]
        self.shocks = np.array([self._rates(day, pieces) for pieces in given])
        profile = request.get("volatility_profile", [{"scale": 1}])
        speeds = self._rates(day, [row | {"intensity": row["scale"] ** 2} for row in profile])
        self.variance_steps = speeds * self.step
        self.variance_edges = np.append(0, self.variance_steps.cumsum())
        self.variances = self.variance_edges[:-1] + self.variance_steps / 2
        self.spillover = request.get("spillover_intensity", 0)
        self.volatility = np.array([bank["volatility"] for bank in self.banks])
        owes = np.array([row["amount"] for row in request["liabilities"]])
        debt = np.array([bank["external_liabilities"] for bank in self.banks]) + owes
        assets, barriers = [bank["external_assets"] for bank in self.banks], debt - owes[::-1]
        self.starts = np.log(assets / barriers) / self.volatility
        recovered = (np.array([bank["recovery"] for bank in self.banks]) * owes)[::-1]
        self.raised = np.log((debt - recovered) / barriers) / self.volatility
        self.heights = (
            np.linspace(0, np.sqrt(self.starts[0] + 6 * np.sqrt(self.variances[-1])), 400) ** 2
        )
        self.values = self._values(day, trades)

    def _rates(self, day, pieces):
        ends = [day.years(piece["until"]) for piece in pieces[:-1]]
        return np.array([piece["intensity"] for piece in pieces])[np.searchsorted(ends, self.times)]

    def _values(self, day, trades):
        """P × V by time and by height above the raised barrier."""
        falls = np.append(self.times, self.edges[-1] + self.step / 2)  # The last means never.
        outcome, past = np.zeros(len(falls)), np.zeros(len(self.times))
        for trade in trades:
            size = trade["notional"] * (-1 if trade.get("side") == "sell" else 1)
            premiums = size * trade["coupon_bp"] / 1e4 * day.premiums(trade["maturity"], falls)
            covered = falls < day.years(trade["maturity"])
            outcome += (
                size * (1 - self.banks[0]["recovery"]) * covered * day.discount(falls) - premiums
            )
            for start, after, payment in day.periods(trade["maturity"]):
                coupon = size * trade["coupon_bp"] / 1e4 * (after - start) / 360
                past -= (self.times > (after - 1) / 365) * coupon * day.discount(payment / 365)
        hazard = (self.shocks[0] + self.shocks[2] + self.spillover) * self.step
        values = np.empty((len(self.times), len(self.heights)))
        for now in range(len(self.times)):
            unshocked = np.exp(hazard[now] / 2 - np.cumsum(hazard[now:]))
            if not now or self.variance_steps[now - 1 :].std() > 1e-12:
                waits = self.variance_edges[now + 1 :, None] - self.variances[now]
                untouched = _untouched(self.heights, self.volatility[0], waits)
            changes = np.diff(outcome[now:]) * unshocked
            values[now] = outcome[now] - past[now] + changes @ untouched[: len(changes)]
        return values

    def _gain(self, now, heights):
        return np.interp(heights - self.raised[0], self.heights, self.values[now]).clip(0)

    def _weights(self):
        """By step: the counterparty's loss rate times the chance of no shock yet."""
        total = self.shocks.sum(axis=0) * self.step
        return (1 - self.banks[1]["recovery"]) * np.exp(total / 2 - np.cumsum(total))

    def _below_raised_barrier(self, bank):
        """By time: the chance that the bank stands, but would not outlive the other's default."""
        places = (np.arange(2000)[:, None] + 0.5) / 2000 * self.raised[bank]
        centres = self.starts[bank] - self.volatility[bank] / 2 * self.variances
        density = norm.pdf(places, centres, self.variances**0.5)
        density *= -np.expm1(-2 * self.starts[bank] * places / self.variances)
        return density.mean(axis=0) * self.raised[bank]

    def cva_if_independent(self):
        """With no correlation, one bank's place does not depend on the other's default."""
        start, drift = self.starts[0], -self.volatility[0] / 2
        walks = self.starts[:, None], self.volatility[:, None]
        touches = -np.diff(_untouched(*walks, self.variance_edges[1:]), prepend=1)
        standing, rates = _untouched(*walks, self.variances), []
        reference_falls = touches[0] + self.shocks[0] * self.step * standing[0]
        brought_down = reference_falls * self._below_raised_barrier(1) * self.values[:, 0].clip(0)
        for now, time in enumerate(self.variances):
            places = np.linspace(max(start - 7 * time**0.5, 0), start + 7 * time**0.5, 4001)
            mass = norm.pdf(places, start + drift * time, time**0.5) * (places[1] - places[0])
            mass *= -np.expm1(-2 * start * places / time)
            own, common = self.shocks[1:, now] * self.step * standing[1, now]
            payouts = common * mass.sum() * max(self.values[now, 0], 0)
            rates.append((touches[1, now] + own) * (mass @ self._gain(now, places)) + payouts)
        return self._weights() @ (rates + brought_down)

    def simulated_cva(self, paths, seed):
        """With its standard error. Touches and shocks weight a path, and do not end it."""
        generator, rho, weights = np.random.default_rng(seed), self.correlation, self._weights()
        places, alive, losses = (
            np.tile(self.starts[:, None], paths),
            np.ones(paths),
            np.zeros(paths),
        )
        mixing = np.array([[np.sqrt(1 - rho**2), rho], [0, 1]])
        for now, variance in enumerate(self.variance_steps):
            later = places + np.sqrt(variance) * mixing @ generator.standard_normal((2, paths))
            later -= self.volatility[:, None] / 2 * variance
            touch = np.exp(-2 * places.clip(0) * later.clip(0) / variance)
            middle, (reference, own, common) = (places + later) / 2, self.shocks[:, now] * self.step
            at_touch, payout = middle - rho * middle[::-1], max(self.values[now, 0], 0)
            first = touch[1] * (1 - touch[0] / 2) * self._gain(now, at_touch[0])
            first += touch[0] * (1 - touch[1] / 2) * (at_touch[1] < self.raised[1]) * payout
            shocks = own * self._gain(now, middle[0])
            shocks += (common + reference * (middle[1] < self.raised[1])) * payout
            losses += weights[now] * alive * (first + shocks * (1 - touch.sum(axis=0) / 2))
            places, alive = later, alive * (1 - touch).prod(axis=0)
        return losses.mean(), losses.std() / np.sqrt(paths)
