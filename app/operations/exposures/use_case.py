"""Debts rebuilt from each bank's totals."""

import math
from collections.abc import Iterator
from typing import Any, cast

import pricing
from app.operations.common.systems import BankIndex
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from schemas.exposures import ExposuresRequest, ExposuresResponse, LeftOutside, RebuiltDebt
from schemas.rows import Rows, rows_of


def _warnings(
    request: ExposuresRequest, rebuilt: pricing.Exposures, debts: int, limits: Limits
) -> Iterator[str]:
    lent = math.fsum(bank.interbank_assets for bank in request.banks)
    borrowed = math.fsum(bank.interbank_liabilities for bank in request.banks)
    if outside := (rebuilt.assets_outside + rebuilt.liabilities_outside).sum():
        larger, total = ("Lending", lent) if lent > borrowed else ("Borrowing", borrowed)
        yield (
            f"The banks lend {lent:,.10g} and borrow {borrowed:,.10g}. {larger} is scaled down by "
            f"{100 * outside / total:.3g}%, and {outside:,.6g} is left outside the system: "
            "`outside` has each bank's part."
        )
    if debts > limits.max_liabilities:
        yield (
            f"There are {debts:,} debts, and a request may have {limits.max_liabilities:,} "
            "(MUTUALIS_MAX_LIABILITIES): raise that, or use `minimum_density`."
        )


def rebuild(
    request: ExposuresRequest, limits: Limits, progress: pricing.Progress
) -> ExposuresResponse:
    enforce(limits, "max_rebuilt_banks", len(request.banks), "the number of banks", ("banks",))
    index = BankIndex(request.banks)
    try:
        rebuilt = pricing.rebuild_debts(
            names=index.names,
            interbank_assets=[bank.interbank_assets for bank in request.banks],
            interbank_liabilities=[bank.interbank_liabilities for bank in request.banks],
            method=request.method,
            seed=request.seed,
            progress=progress,
            **index.debt_columns(request.liabilities),
        )
    except pricing.InputError as error:
        (bank,) = error.index
        reason = f"{index.names[bank]!r}: {error.reason}"
        raise invalid(("banks", bank, error.field), reason) from None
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
