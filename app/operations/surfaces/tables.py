"""A surface as tables."""

from app.output.cells import Parts, number, table, warning_lines
from app.output.files.columns import Columns
from app.output.files.reply_sheets import Row, Sheets, listed, summary
from schemas.surfaces import SurfaceResponse

_SURFACE_STEPS = 6


def surface_tables(reply: SurfaceResponse) -> Parts:
    first, second = (axis["external_assets"] for axis in reply["axes"])
    rows, columns = (
        sorted(
            {round(step * (len(axis) - 1) / _SURFACE_STEPS) for step in range(_SURFACE_STEPS + 1)}
        )
        for axis in (first, second)
    )
    cells = (
        [f"{first[row]:,.6g}", *(number(reply["values"][row][at], "z.5g") for at in columns)]
        for row in rows
    )
    down, across = (axis["bank"] for axis in reply["axes"])
    subject = " ".join(filter(None, [reply["quantity"], reply["bank"], reply["difference"]]))
    title = f"{subject}, by the assets of {down} (down) and {across} (--output has every point)"
    yield table(title, ("", *(f"{second[at]:,.6g}" for at in columns)), cells)
    yield from warning_lines(reply["warnings"])


def _values(reply: Row) -> Columns:
    first, second = (axis["external_assets"] for axis in reply["axes"])
    name = "_".join(filter(None, [reply["quantity"], reply["difference"]]))
    return {
        "external_assets_1": [assets for assets in first for _ in second],
        "external_assets_2": second * len(first),
        name: [value for row in reply["values"] for value in row],
    }


SHEETS: Sheets = {"values": _values, "summary": summary, "boundaries": listed("boundaries")}
