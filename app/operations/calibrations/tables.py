"""A calibration as tables."""

from collections.abc import Callable, Iterable, Sequence

from rich.console import RenderableType

from app.operations.simulations.sheets import rows_by_count
from app.operations.simulations.tables import defaults_table, nearest_five_years
from app.output.cells import Parts, maturity_header, maturity_label, number, table, warning_lines
from app.output.files.reply_sheets import (
    Row,
    Sheet,
    Sheets,
    fitted_system,
    from_rows,
)
from schemas.calibrations import CalibrationResult, DefaultRisk, Fit, FittedBank, FittedParameter

_MOST_LISTED = 4


def _with_error(figure: float, error: float | None, spec: str) -> str:
    return format(figure, spec) + ("" if error is None else f" ± {error:{spec}}")


def _default_risk(risks: Sequence[DefaultRisk]) -> RenderableType:
    def row(risk: DefaultRisk) -> list[str]:
        causes = risk["default_causes"]
        shocks = causes["own_shock"] + causes["common_shock"]
        parts = (
            risk["default_probability"],
            causes["own_barrier"],
            shocks,
            *([causes["spillover"]] if "spillover" in causes else []),
            causes["contagion_before_maturity"],
            risk["mutual_less_netted"],
        )
        return [risk["bank"], maturity_label(risk), *(number(part, "z.6f") for part in parts)]

    nearest = nearest_five_years(risks)["maturity"]
    spillover = ["Spillover"] if "spillover" in risks[0]["default_causes"] else []
    headers = "Default", "Own barrier", "Shocks", *spillover, "Cascade", "Mutual less netted"
    rows = (row(risk) for risk in risks if risk["maturity"] == nearest)
    title = "Default probability by cause (--json has every maturity)"
    return table(title, ("", maturity_header(risks), *headers), rows)


def _set_by(parameter: FittedParameter) -> str:
    if (source := parameter.get("set_by", "quotes")) != "quotes":
        return source.replace("_", " ")
    return "quotes" if parameter["identified"] else "quotes: not identified"


def _barrier_shares(banks: Sequence[FittedBank]) -> RenderableType:
    headers = ["", "Barrier share"]
    specs = {"barrier_share": ".3f"}
    if any("returns" in bank for bank in banks):
        headers += ["Share volatility", "Returns"]
        specs |= {"equity_volatility": ".1%", "returns": ","}

    def row(bank: Row) -> list[str]:
        cells = (format(bank[name], spec) if name in bank else "" for name, spec in specs.items())
        return [bank["name"], *cells]

    title = "The part of five-year default risk that each barrier explains"
    return table(title, headers, map(row, banks))


def _fit(fit: Fit) -> Parts:
    years = ", ".join(f"{maturity:g}" for maturity in fit["maturities"])
    if len(fit["maturities"]) > _MOST_LISTED:
        years = f"{fit['maturities'][0]:.3g} to {fit['maturities'][-1]:.3g}"
    verdict = "every quote is matched" if fit["matched"] else "NOT MATCHED"
    parameters = (
        [
            f"{one['name'].replace('_', ' ')} {one.get('bank', '')}",
            _with_error(one["value"], one.get("standard_error"), ".6f"),
            number(one["change_per_bp"], ".2g"),
            _set_by(one),
        ]
        for one in fit["parameters"]
    )
    title = f"{fit['system'].interbank.capitalize()} fit at {years} years: {verdict}"
    if fit["parameters"]:
        yield table(title, ("", "Value", "Change per bp", "Set by"), parameters)
        title = "Quotes"
    quotes = (
        [
            f"CDS {quote['bank']}" if "bank" in quote else "First-to-default",
            maturity_label(quote),
            f"{quote['model_par_spread_bp']:,.4f}",
            _with_error(quote["residual_bp"], quote.get("standard_error_bp"), "z,.4f"),
        ]
        for quote in fit["quotes"]
    )
    yield table(
        title, ("", maturity_header(fit["quotes"]), "Model spread, bp", "Residual, bp"), quotes
    )
    if "banks" in fit:
        yield _barrier_shares(fit["banks"])
    if "default_risk" in fit:
        yield _default_risk(fit["default_risk"])
    if "simulation" in fit:
        result = nearest_five_years(fit["simulation"]["results"])
        yield defaults_table(f"Defaults by maturity {maturity_label(result)}", result)
    yield from warning_lines(fit["warnings"])


def calibration_tables(reply: CalibrationResult) -> Parts:
    for fit in reply["fits"]:
        yield from _fit(fit)


def _in_fits(rows: Callable[[Row], Iterable[Row]]) -> Sheet:
    return from_rows(
        lambda reply: (
            {"fit": n, **row} for n, fit in enumerate(reply["fits"], 1) for row in rows(fit)
        )
    )


SHEETS: Sheets = {
    "fitted_quotes": _in_fits(lambda fit: fit["quotes"]),
    "parameters": _in_fits(lambda fit: fit["parameters"]),
    "fits": _in_fits(
        lambda fit: [{"interbank": fitted_system(fit)["interbank"], "matched": fit["matched"]}]
    ),
    "barrier_shares": _in_fits(lambda fit: fit.get("banks", ())),
    "default_risk": _in_fits(lambda fit: fit.get("default_risk", ())),
    "nth_to_default": _in_fits(lambda fit: rows_by_count(fit.get("simulation", {"results": ()}))),
}
