"""A simulation's estimates, as the parts of a reply."""

from collections.abc import Iterator
from typing import Any, cast

import pricing
from app.operations.prices.use_case import causes_reply, contract_reply
from pricing._internal import Outlook
from schemas.prices import ContractPrice
from schemas.rows import rows_of
from schemas.simulations import SimulatedBank, SimulatedContract, SimulatedResult, SimulationRequest
from schemas.systemic import (
    FailureImpact,
    ImpactFigures,
    LossTail,
    RankedFailure,
    ScenarioRises,
    SystemicFigures,
)

_TAIL = ("value_at_risk", "expected_shortfall", "contributions")


def _contracts(
    legs: pricing.Legs | pricing.LegErrors, coupon_bp: float
) -> list[list[ContractPrice]]:
    figures = (legs.protection_leg, legs.annuity, legs.par_spread_bp, legs.value(coupon_bp))
    by_maturity = zip(*(figure.tolist() for figure in figures), strict=True)
    return [list(map(contract_reply, *columns)) for columns in by_maturity]


def _with_errors(
    legs: pricing.Legs, errors: pricing.LegErrors, coupon_bp: float
) -> list[list[SimulatedContract]]:
    """Contracts with their standard errors, by maturity and then by bank or order of default."""
    return [
        [{**estimate, "standard_error": error} for estimate, error in zip(*both, strict=True)]
        for both in zip(_contracts(legs, coupon_bp), _contracts(errors, coupon_bp), strict=True)
    ]


def _bank_reply(
    simulation: pricing.Simulation, at: tuple[int, int], name: str, cds: SimulatedContract
) -> SimulatedBank:
    errors = simulation.standard_errors
    defaults = float(simulation.prices.default_probability[at])
    error = float(errors.default_probability[at])
    return {
        "name": name,
        "survival": 1.0 - defaults,
        "default_probability": defaults,
        "default_causes": causes_reply(simulation.default_causes[at].tolist()),
        "cds": cds,
        "standard_error": {
            "survival": error,
            "default_probability": error,
            "default_causes": causes_reply(errors.default_causes[at].tolist()),
        },
    }


def results_of(
    request: SimulationRequest, simulation: pricing.Simulation
) -> Iterator[SimulatedResult]:
    errors = simulation.standard_errors
    coupon = request.coupon_bp
    cds = _with_errors(simulation.prices.cds, errors.cds, coupon)
    nth = _with_errors(simulation.nth_to_default, errors.nth_to_default, coupon)
    correlation_errors = simulation.default_correlation_error.tolist()
    for term, record in enumerate(simulation.prices.records()):
        result: SimulatedResult = {
            "maturity": record.maturity,
            "joint_survival": record.joint_survival,
            "default_correlation": record.default_correlation,
            "banks": [
                _bank_reply(simulation, (term, at), bank.name, cds[term][at])
                for at, bank in enumerate(request.banks)
            ],
            "first_to_default": nth[term][0],
            "nth_to_default": [
                {"n": n, **contract} for n, contract in enumerate(nth[term], start=1)
            ],
            "default_count_distribution": simulation.default_count_distribution[term].tolist(),
            "standard_error": {
                "joint_survival": float(errors.joint_survival[term]),
                "default_correlation": correlation_errors[term],
                "default_count_distribution": errors.default_count_distribution[term].tolist(),
            },
            "error_estimate": record.error_estimate,
        }
        if (risk := simulation.systemic) and risk.standard_errors:
            of_errors = _systemic(risk.standard_errors, term)
            result["systemic"] = {**_systemic(risk, term), "standard_error": of_errors}
        yield result


def _systemic(risk: pricing.SystemicRisk, term: int) -> SystemicFigures:
    def of(name: str) -> Any:
        return getattr(risk, name)[[term]].tolist()[0]

    tails = zip(risk.level.tolist(), *map(of, _TAIL), strict=True)
    steps: Any = rows_of({"loss": of("loss"), "exceedance": of("exceedance")})
    return {
        "at_least": of("at_least"),
        "conditional_default": of("conditional_default"),
        "failures_given_one": of("failures_given_one"),
        "expected_loss": of("expected_loss"),
        "distress_premium": of("distress_premium"),
        "tail": [
            LossTail(
                level=level,
                value_at_risk=at_risk,
                expected_shortfall=shortfall,
                contributions=None if shortfall is None else contributions,
            )
            for level, at_risk, shortfall, contributions in tails
        ],
        "loss_distribution": steps,
    }


def rises_of(before: Outlook, after: Outlook) -> Iterator[ScenarioRises]:
    figures = *after.rise_in_probabilities(before), *after.rise_in_spreads(before)
    for chances, chance_errors, spreads, spread_errors in zip(
        *(figure.tolist() for figure in figures), strict=True
    ):
        yield {
            "default_probability": chances,
            "par_spread_bp": spreads,
            "standard_error": {
                "default_probability": chance_errors,
                "par_spread_bp": spread_errors,
            },
        }


def _impact_figures(impact: pricing.Impact, term: int) -> ImpactFigures:
    return {
        "default_probability": impact.default_probability[term].tolist(),
        "par_spread_bp": impact.par_spread_bp[term].tolist(),
        "default_probability_rise": impact.default_probability_rise[term].tolist(),
        "par_spread_rise_bp": impact.par_spread_rise_bp[term].tolist(),
    }


def impact_reply(impact: pricing.Impact, term: int, result: SimulatedResult) -> FailureImpact:
    """That at the maturity of one of the results."""
    errors = impact.standard_errors
    assert errors
    ranking = [
        RankedFailure(
            rank=rank,
            bank=impact.bank[bank],
            expected_loss_rise=float(impact.expected_loss_rise[term, bank]),
            standard_error=float(errors.expected_loss_rise[term, bank]),
            brings_down=impact.bank[impact.brought_down[bank]].tolist(),
        )
        for rank, bank in enumerate(impact.order[term], start=1)
    ]
    reply: Any = {
        "maturity": result["maturity"],
        "paths": impact.paths,
        "ranking": ranking,
        **_impact_figures(impact, term),
        "standard_error": _impact_figures(errors, term),
    }
    if "maturity_date" in result:
        reply["maturity_date"] = result["maturity_date"]
    return cast(FailureImpact, reply)
