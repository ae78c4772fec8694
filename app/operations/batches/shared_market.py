"""The curve, holidays and volatility profile that a batch gives once, for all its requests."""

import functools
from collections.abc import Iterable

import pricing
from app.operations.common.markets import MARKET_FIELDS, market_from, require_one_discounting
from app.operations.common.systems import SystemInput, system_input
from app.problems import Refusal, invalid, invalid_fields
from schemas.prices import BatchRequest, PriceRequest
from schemas.system import Terms

_FIELDS = [field for field in MARKET_FIELDS if field in BatchRequest.model_fields]
_DAYS_KEPT = 1_000


class SharedMarket:
    """A batch's curve and holidays, as one `Market` for all the requests of each day."""

    def __init__(self, batch: BatchRequest) -> None:
        given = {field: getattr(batch, field) for field in _FIELDS}
        self.fields = {field: value for field, value in given.items() if value is not None}
        self._profile = batch.volatility_profile
        self.is_given = bool(self.fields or self._profile)
        self._on = functools.lru_cache(_DAYS_KEPT)(self._built_on)

    def _built_on(self, day: str | None) -> pricing.Market | Refusal:
        try:
            return market_from(self.fields | {"valuation_date": day})
        except Refusal as refusal:
            return invalid_fields(refusal.errors)  # A new one, which holds no traceback.

    def _market_of(self, request: Terms) -> pricing.Market:
        require_one_discounting(request)
        if isinstance(market := self._on(request.valuation_date), Refusal):
            raise invalid_fields(market.errors)
        return market

    def require_usable(self, days: Iterable[str | None], progress: pricing.Progress) -> None:
        """Refuse the whole batch, once, if its curve serves no request's day."""
        faults = []
        for market in map(self._on, days):
            if not isinstance(market, Refusal):
                return
            progress(0.0)
            if market.errors[0]["pointer"] != "/valuation_date":
                faults.append(market)
        if faults:
            raise faults[0]

    def system_input(self, request: PriceRequest) -> SystemInput:
        if self._profile:
            if request.volatility_profile:
                detail = "the batch gives one for all its requests: keep one of the two"
                raise invalid(("volatility_profile",), detail)
            request = request.model_copy(update={"volatility_profile": self._profile})
        if not self.fields:
            return system_input(request)
        for field in _FIELDS:
            if getattr(request, field) is not None:
                raise invalid(
                    (field,),
                    f"the batch gives `{next(iter(self.fields))}` for all its requests: give the "
                    "curve and holidays there, or else in each request",
                )
        return system_input(request.model_copy(update=self.fields), self._market_of)
