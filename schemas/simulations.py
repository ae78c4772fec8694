"""Simulation of any number of banks."""

from typing import Annotated, NotRequired

from pydantic import Field

from schemas.fields import (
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
)
from schemas.prices import Causes, ContractPrice, Maturities, SystemRisk
from schemas.system import Bank, Correlations, Terms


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


class SimulationResult(Reply):
    """The result of a simulation job."""

    paths: Count
    """As requested."""
    seed: WholeNumber
    """As requested."""
    results: list[SimulatedResult]
    """In the order of `maturities`."""
    warnings: list[str]
    """What to know before relying on the figures."""
