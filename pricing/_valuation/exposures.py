"""Each counterparty's exposure profile."""

from collections.abc import Mapping

import numpy as np

from pricing._base.arrays import Flags, Floats
from pricing._base.progress import Progress
from pricing._base.replicates import standard_error
from pricing._curves.dates import Maturities, days_of
from pricing._pricers.many_banks.exposure import Exposure, simulate_exposures
from pricing._valuation.adjustments import Cva
from pricing._valuation.results import ExposureProfile
from pricing._valuation.revaluation import Revaluation


def _at_default(cva: Cva, count: int) -> tuple[Floats, Flags]:
    """The mean claim by replicate and time, and whether several groups of paths have a default."""
    if not cva.simulated:
        return np.zeros((1, count)), np.ones(count, bool)
    claims, chances = cva.simulated.at_default.swapaxes(0, 1)
    known = chances.min(axis=0) > 1e-6 * np.abs(chances[0])
    return claims / np.where(known, chances, np.inf), known


def _profile(
    run: Revaluation, bank: int, maturities: Maturities, usual: Exposure, cva: Cva
) -> ExposureProfile:
    at_default, has_defaults = _at_default(cva, len(maturities.years))
    for known, fields, reason in (
        (usual.known, "expected and potential are", "both parties stand on too few paths"),
        (has_defaults, "at_default is", "it defaults on too few paths"),
    ):
        if not known.all():
            run.warnings.append(
                f"In the exposure to {run.names[bank]}, {fields} null at "
                f"{run.listed(maturities, ~known)}: {reason}."
            )
    figures = {}
    errors = {}
    for name, replicates, known in (
        ("expected", usual.expected, usual.known),
        ("potential", usual.potential, usual.known),
        ("at_default", at_default, has_defaults),
    ):
        figures[name] = np.ma.MaskedArray(replicates[0].clip(0.0) + 0.0, ~known)
        errors[name] = np.ma.MaskedArray(standard_error(replicates), ~known)
    dates = days_of(maturities, run.system.market.valuation_date)
    return ExposureProfile(maturities.years, dates, standard_errors=errors, **figures)


def exposure_profiles(
    run: Revaluation, cvas: Mapping[int, Cva], progress: Progress
) -> dict[int, ExposureProfile]:
    """The profiles, if any are wanted. The `cvas` have the claims at default."""
    plan = run.plan
    if not (maturities := plan.exposure_maturities):
        return {}
    none = np.zeros((1, len(maturities.years)))
    usual = dict.fromkeys(plan.collateral, Exposure(none, none, none[0] == 0.0))
    running = {bank: terms for bank, terms in plan.collateral.items() if cvas[bank].simulated}
    if running:
        usual |= simulate_exposures(
            run.system,
            run.valuer.shocks,
            run.trades.running_with(running),
            running,
            plan.own_bank,
            maturities.years,
            plan.draws,
            progress,
        )
    return {bank: _profile(run, bank, maturities, own, cvas[bank]) for bank, own in usual.items()}
