"""Debts rebuilt from each bank's totals."""

from collections.abc import Iterator
from typing import Any, cast

import pricing
from app.operations.common.rebuilding import large_loan_warnings, refusing_totals, scaling_warnings
from app.operations.common.systems import BankIndex
from app.operations.common.units import unit_warnings
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from schemas.exposures import ExposuresRequest, ExposuresResponse, LeftOutside, RebuiltDebt
from schemas.rows import Rows, rows_of


def _warnings(
    request: ExposuresRequest, rebuilt: pricing.Exposures, debts: int, limits: Limits
) -> Iterator[str]:
    lent = [bank.interbank_assets for bank in request.banks]
    borrowed = [bank.interbank_liabilities for bank in request.banks]
    yield from unit_warnings(request, balance_sheets=False)
    yield from scaling_warnings(lent, borrowed, rebuilt, ": `outside` has each bank's part")
    if request.max_exposure is None:
        yield from large_loan_warnings(rebuilt, [bank.equity for bank in request.banks])
    if debts > limits.max_liabilities:
        yield (
            f"There are {debts:,} debts, and a request may have {limits.max_liabilities:,} "
            "(MUTUALIS_MAX_LIABILITIES): raise that, or use `minimum_density`."
        )


def _equity(request: ExposuresRequest) -> list[float]:
    for at, bank in enumerate(request.banks):
        if request.max_exposure and bank.interbank_assets and bank.equity is None:
            detail = (
                f"`max_exposure` is a share of each lender's equity: give {bank.name!r} its own"
            )
            raise invalid(("banks", at, "equity"), detail)
    return [bank.equity or 0.0 for bank in request.banks]


def rebuild(
    request: ExposuresRequest, limits: Limits, progress: pricing.Progress
) -> ExposuresResponse:
    enforce(limits, "max_rebuilt_banks", len(request.banks), "the number of banks", ("banks",))
    index = BankIndex(request.banks)
    with refusing_totals(index.names):
        rebuilt = pricing.rebuild_debts(
            names=index.names,
            interbank_assets=[bank.interbank_assets for bank in request.banks],
            interbank_liabilities=[bank.interbank_liabilities for bank in request.banks],
            method=request.method,
            equity=_equity(request),
            max_exposure=request.max_exposure,
            seed=request.seed,
            progress=progress,
            **index.debt_columns(request.liabilities),
        )
    debts = rebuilt.to_columns()

    def rows(part: slice) -> list[dict[str, Any]]:
        return rows_of({field: column[part].tolist() for field, column in debts.items()})

    outside = {
        "name": index.names,
        "interbank_assets": rebuilt.assets_outside.tolist(),
        "interbank_liabilities": rebuilt.liabilities_outside.tolist(),
    }
    return {
        "method": request.method,
        "liabilities": cast(list[RebuiltDebt], Rows(count := len(debts["amount"]), rows)),
        "outside": cast(list[LeftOutside], rows_of(outside)),
        "warnings": list(_warnings(request, rebuilt, count, limits)),
    }
