"""The risk with one counterparty, as its part of a reply."""

from collections.abc import Sequence
from typing import Any, cast

import pricing
from schemas.counterparties import BiasBound, CounterpartyRisk, Exposure, OnSameCurves
from schemas.rows import rows_of


def _exposure(profile: pricing.ExposureProfile) -> list[Exposure]:
    errors = profile.standard_errors
    figures = rows_of({name: getattr(profile, name).tolist() for name in errors})
    noise = rows_of({name: own.tolist() for name, own in errors.items()})
    times = zip(profile.maturity.tolist(), profile.maturity_date.tolist(), strict=True)
    rows = [
        {"maturity": years} | ({"maturity_date": str(day)} if day else {}) | own
        for (years, day), own in zip(times, figures, strict=True)
    ]
    both = zip(rows, noise, strict=True)
    return cast(list[Exposure], [row | {"standard_error": error} for row, error in both])


def counterparty_reply(
    risk: pricing.CounterpartyRisk, valuation: pricing.Valuation, names: Sequence[str]
) -> CounterpartyRisk:
    assert risk.cva_cs01 is not None
    errors: Any = dict(risk.total_errors)
    errors["cva_cs01"] = dict(zip(names, errors["cva_cs01"], strict=True))
    reply: CounterpartyRisk = {
        "name": names[risk.bank],
        "value": float(valuation.value[risk.trades].sum()),
        "close_out_loss": risk.close_out_loss,
        "cva": risk.netted_cva,
        "dva": risk.dva,
        "cva_on_same_curves": cast(OnSameCurves, dict(risk.cva_on_same_curves)),
        "cva_without_contagion": risk.netted_cva_without_contagion,
        "cva_cs01": dict(zip(names, risk.cva_cs01.tolist(), strict=True)),
        "standard_error": errors,
        "bias_bound": cast(BiasBound, dict(risk.bias_bounds)),
    }
    if risk.exposure:
        reply["exposure"] = _exposure(risk.exposure)
    return reply
