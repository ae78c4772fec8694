"""The standard model by QuantLib's `IsdaCdsEngine`, on QuantLib's own schedules."""

import datetime

import numpy as np
import QuantLib as ql

from pricing import Market

_QUARTER = ql.Period(3, ql.Months)
_BEYOND = 60 * 365  # Days. The engine stops a protection leg at its curves' last node.


def day(date):
    return ql.DateParser.parseISO(str(date))


class Peer:
    """One day's market, from the fields of a request whose curve has dates and discount factors.

    Unless `amended` is false, values have its two differences from the standard taken out.
    """

    def __init__(self, valuation_date, discount_curve, holidays=(), *, amended=True):
        self._amended = amended
        self.today = ql.Settings.instance().evaluationDate = day(valuation_date)
        self.calendar = ql.BespokeCalendar(f"{valuation_date} {list(holidays)}")
        for weekend in (ql.Saturday, ql.Sunday):
            self.calendar.addWeekend(weekend)
        for holiday in holidays:
            self.calendar.addHoliday(day(holiday))
        dates = [self.today, *(day(row["maturity"]) for row in discount_curve)]
        factors = [1.0, *(row["discount_factor"] for row in discount_curve)]
        further = (factors[-1] / factors[-2]) ** (_BEYOND / (dates[-1] - dates[-2]))
        dates, factors = [*dates, dates[-1] + _BEYOND], [*factors, factors[-1] * further]
        curve = ql.DiscountCurve(dates, factors, ql.Actual365Fixed())
        self.discount = ql.YieldTermStructureHandle(curve)
        self.settlement = self.calendar.advance(self.today, 3, ql.Days)
        self._rule = (
            ql.DateGeneration.CDS2015 if self.today >= day("2015-12-20") else ql.DateGeneration.CDS
        )

    def end_of(self, maturity):
        if "-" in maturity:
            return day(maturity)
        return ql.cdsMaturity(self.today, ql.Period(maturity), self._rule)

    def _schedule(self, end):
        terms = self.calendar, ql.Following, ql.Unadjusted
        on_cycle = end.dayOfMonth() == 20 and end.month() % 3 == 0
        rule = ql.DateGeneration.CDS if on_cycle else ql.DateGeneration.Backward
        dates = list(ql.Schedule(self.today - 300, end, _QUARTER, *terms, rule, False))
        # A period that is over is kept, as a lone period would not count its last day.
        dates = dates[sum(date <= self.today for date in dates) - 2 :]
        # Only a CDS rule lets accrual start before protection does.
        return ql.Schedule(dates, *terms, _QUARTER, self._rule, False, [True] * (len(dates) - 1))

    def contract(self, maturity, coupon_bp, notional=1.0):
        return ql.CreditDefaultSwap(
            *(ql.Protection.Buyer, notional, 0.0, coupon_bp / 1e4),
            *(self._schedule(self.end_of(maturity)), ql.Following, ql.Actual360(), True, True),
            *(self.today + 1, self.settlement, ql.FaceValueClaim(), ql.Actual360(True), True),
            self.today,
        )

    def hazards(self, ends, rates):
        """Each rate holds until its end, and the last goes on."""
        dates = [self.today, *ends, ends[-1] + _BEYOND]
        return ql.HazardRateCurve(dates, [rates[0], *rates, rates[-1]], ql.Actual365Fixed())

    def engine(self, hazards, recovery):
        # The default fix takes a Taylor series wherever rate + hazard is negative, however large.
        handle = ql.DefaultProbabilityTermStructureHandle(hazards)
        return ql.IsdaCdsEngine(handle, recovery, self.discount, False, ql.IsdaCdsEngine.NoFix)

    def _last_days(self, contract, hazards):
        """The premium that QuantLib leaves out: it watches the last period until the day before
        its payment, where the standard watches it until maturity."""
        last, end = ql.as_coupon(contract.coupons()[-1]), contract.protectionEndDate()
        first, until, start = (
            (date - self.today) / 365
            for date in (last.date() - 1, end, last.accrualStartDate() - 1)
        )
        times = np.linspace(first, until, 33)
        middles, falls = (
            (times[1:] + times[:-1]) / 2,
            -np.diff([hazards.survivalProbability(t) for t in times]),
        )
        owed = last.nominal() * last.rate() * (365 * (middles - start) + 0.5) / 360
        at_default = owed * [self.discount.discount(time) for time in middles]
        return falls @ (at_default - last.amount() * self.discount.discount(last.date()))

    def _extra_day_rebated(self, contract):
        """In the last period, QuantLib counts its extra day in the accrued premium too."""
        last = ql.as_coupon(contract.coupons()[-1])
        days = int(last.accrualStartDate() <= self.today)
        return days / 360 * last.nominal() * last.rate() * self.discount.discount(self.settlement)

    def value(self, contract, hazards, recovery):
        contract.setPricingEngine(self.engine(hazards, recovery))
        if not self._amended:
            return contract.NPV()
        return (
            contract.NPV() - self._last_days(contract, hazards) - self._extra_day_rebated(contract)
        )

    def upfront(self, maturity, coupon_bp, recovery, quoted_spread_bp):
        at_par, rate = self.contract(maturity, quoted_spread_bp), ql.SimpleQuote(0.0)
        flat = ql.FlatHazardRate(self.today, ql.QuoteHandle(rate), ql.Actual365Fixed())

        def value_at(hazard):
            rate.setValue(hazard)
            return self.value(at_par, flat, recovery)

        # QuantLib's `impliedHazardRate` does the same, but fails on a weekend.
        guess = quoted_spread_bp / 1e4 / (1 - recovery)
        rate.setValue(ql.Brent().solve(value_at, 1e-13, guess, 0.1 * guess))
        value = self.value(self.contract(maturity, coupon_bp), flat, recovery)
        return value / self.discount.discount(self.settlement)

    def bootstrapped(self, maturities, spreads_bp, recovery):
        """The ends and rates of the hazard curve on which these contracts are at par."""
        ends, rates = [self.end_of(maturity) for maturity in maturities], []
        for maturity, spread in zip(maturities, spreads_bp, strict=True):
            contract, own = self.contract(maturity, spread), ends[: len(rates) + 1]

            def value(rate, contract=contract, own=own):
                return self.value(contract, self.hazards(own, [*rates, rate]), recovery)

            rates.append(ql.Brent().solve(value, 1e-14, 0.02, 0.0, 5.0))
        return ends, rates


def random_day(seed):
    """The market fields of a request. Two days in three are within four days of a roll date."""
    generator = np.random.default_rng(seed)
    roll = datetime.date(int(generator.integers(2008, 2030)), 3 * int(generator.integers(1, 5)), 20)
    reach = int(generator.choice([4, 4, 45]))
    today = roll + datetime.timedelta(int(generator.integers(-reach, reach + 1)))
    days = np.cumsum(generator.integers(20, 900, generator.integers(1, 12)))
    forwards = generator.uniform(-0.02, 0.07) + generator.uniform(-0.01, 0.01, len(days))
    factors = np.exp(-np.cumsum(forwards * np.diff(days, prepend=0) / 365))
    nearby = [roll + datetime.timedelta(int(later)) for later in generator.integers(-3, 400, 30)]
    return {
        "valuation_date": str(today),
        "discount_curve": [
            {"maturity": str(today + datetime.timedelta(int(later))), "discount_factor": factor}
            for later, factor in zip(days, factors.tolist(), strict=True)
        ],
        "holidays": [str(one) for one in [roll, *nearby]] if generator.random() < 0.3 else [],
    }


def random_quotes(fields, count, seed):
    """Tenors and dates of any kind, at spreads from 1 bp to distressed."""
    generator, today = np.random.default_rng(seed), Market(**fields).valuation_date
    tenors = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "5Y", "7Y", "10Y", "30Y"]
    return [
        {
            "maturity": str(generator.choice(tenors))
            if generator.random() < 0.75
            else str(today + datetime.timedelta(int(10 ** generator.uniform(0, 3.6)))),
            "coupon_bp": float(generator.choice([25, 100, 500, 1000])),
            "recovery": float(generator.choice([0.2, 0.4, 0.4, 0.6])),
            "quoted_spread_bp": 10 ** generator.uniform(0, 4.2),
        }
        for _ in range(count)
    ]
