"""Simulation of any number of banks."""

from typing import Annotated, NotRequired

from pydantic import AfterValidator, Field

from pricing import ranges
from schemas.clearing import ClearingScenario
from schemas.fields import (
    NUMBER,
    Count,
    Decimal,
    Paths,
    Probability,
    Reply,
    Seed,
    Spread,
    WholeNumber,
    inheritable,
    left_out_if,
    within,
)
from schemas.prices import Causes, ContractPrice, Maturities, SystemRisk
from schemas.system import Bank, Correlations, Terms
from schemas.systemic import FailureImpact, ScenarioRises, SystemicMeasures


def _as_level(level: float) -> float:
    if not 0.0 < level < 1.0:
        meant = f": for {level:g}%, write {level / 100:.10g}" if 1.0 < level < 100.0 else ""
        raise ValueError(f"a level must be above 0 and below 1, and not {level:g}{meant}")
    return level


_OPEN_RANGE = Field(
    json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1, "x-unit": "probability"}
)
_Level = Annotated[float, _OPEN_RANGE, AfterValidator(_as_level), NUMBER]
_Threshold = Annotated[Decimal, within(ranges.DISTRESS_THRESHOLD), NUMBER]


class SimulationRequest(Terms):
    """A network of banks, and how many paths to follow it on."""

    banks: Annotated[list[Bank], Field(min_length=1)]
    """Any number of banks."""
    correlation: Correlations | None = left_out_if(None)
    """One number for every pair, or a positive semidefinite matrix in the order of `banks`. It is
    required, unless there is one bank."""
    maturities: Maturities
    """Years, dates or tenors. All maturities use the same paths."""
    coupon_bp: Spread = 100.0
    """The running premium at which each contract's `value` is stated."""
    paths: Paths = 100_000
    """Standard errors fall as the square root of this."""
    seed: Seed = 0
    """The same request and seed give the same result, on any number of threads."""
    loss_levels: Annotated[list[_Level], Field(max_length=20)] = left_out_if([])
    """Levels such as 0.95 and 0.99, for the tail of the system's loss. With any, each result has
    `systemic`."""
    distress_threshold: _Threshold = left_out_if(ranges.USUAL_DISTRESS_THRESHOLD)
    """For `distress_premium`: the share of all external liabilities from which a loss counts."""
    scenarios: list[ClearingScenario] = left_out_if([])
    """The banks are simulated again after each, on the same random numbers. Its shocks strike
    now, and a bank that they put at or below its barrier defaults."""
    fail_each: bool = left_out_if(False)
    """Fail each bank now in turn, for the reply's `impact`."""


@inheritable
class SimulatedContract(ContractPrice):
    """A contract, per unit notional, to the protection buyer."""

    standard_error: ContractPrice
    """Of the two legs, the par spread and the value."""


class NthToDefault(SimulatedContract):
    """Protection against the n-th default."""

    n: Count
    """Which default the contract pays on."""


class BankErrors(Reply):
    """Standard errors of a bank's figures."""

    survival: Probability
    """Of `survival`."""
    default_probability: Probability
    """Of `default_probability`."""
    default_causes: Causes
    """Of each cause."""


class SimulatedBank(Reply):
    """One bank's risk."""

    name: str
    """The bank's name."""
    survival: Probability
    """The share of paths on which it does not default."""
    default_probability: Probability
    """The share of paths on which it defaults."""
    default_causes: Causes
    """The default probability, split by cause."""
    cds: SimulatedContract
    """A credit default swap on this bank."""
    standard_error: BankErrors
    """Of the probabilities."""


class SystemErrors(Reply):
    """Standard errors of the system's figures."""

    joint_survival: Probability
    """Of `joint_survival`."""
    default_correlation: NotRequired[Decimal | None]
    """Of `default_correlation`, and null with it. A job stored by release 0.1.0 has none."""
    default_count_distribution: list[Probability]
    """Of each element."""


class SimulatedResult(SystemRisk):
    """Every figure at one maturity. `error_estimate` is the largest standard error."""

    first_to_default: SimulatedContract  # type: ignore[misc]
    """Protection against whichever bank defaults first."""
    banks: list[SimulatedBank]
    """In the order of the request."""
    nth_to_default: list[NthToDefault]
    """For each n from 1 to the number of banks."""
    default_count_distribution: list[Probability]
    """Element k is the chance of exactly k defaults."""
    standard_error: SystemErrors
    """Of the probabilities and the default correlation."""
    systemic: NotRequired[SystemicMeasures]
    """With `loss_levels`."""


class SimulatedScenario(Reply):
    """The system after one scenario. A bank that fails at once counts in every figure."""

    name: str
    """The scenario's name."""
    defaults: list[str]
    """The banks that default at once, its cascade included. Their spreads are null."""
    results: list[SimulatedResult]
    """In the order of `maturities`."""
    rises: list[ScenarioRises]
    """Over the reply's own `results`, in the order of `maturities`."""


class SimulationResult(Reply):
    """The result of a simulation job."""

    paths: Count
    """As requested."""
    seed: WholeNumber
    """As requested."""
    results: list[SimulatedResult]
    """In the order of `maturities`."""
    scenarios: NotRequired[list[SimulatedScenario]]
    """In the order of the request, if it has any."""
    impact: NotRequired[list[FailureImpact]]
    """With `fail_each`: in the order of `maturities`."""
    warnings: list[str]
    """What to know before relying on the figures."""
