"""A whole system in one picture. Import it on first use: Matplotlib is slow to load."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from app.operations.prices.tables import maturity_title
from app.operations.simulations.sheets import names_in
from app.operations.simulations.tables import highest_tail, nearest_five_years
from app.output.cells import money
from app.output.drawing import (
    as_amounts,
    as_text,
    name_ticks,
    png_of,
    short_name,
    style_ranked_axes,
    titled,
)
from app.output.files.reply_sheets import Row

_Panel = Callable[[Axes], None]

_MOST_BANKS = 20  # Of a larger system, a panel shows those that matter most.
_MOST_SCENARIOS = 4
_BLUE = "#56b4e9"
_RED = "#d55e00"
_OF_SCENARIOS = ("#009e73", "#cc79a7", "#e69f00", "#0072b2")
_PERCENT = FuncFormatter(lambda chance, _: f"{100 * chance:.6g}%")


def _largest(figures: Any) -> list[int]:
    return list(np.argsort(np.negative(figures), kind="stable")[:_MOST_BANKS])


def _of_all(names: Sequence[str]) -> str:
    return f"\n(the largest {_MOST_BANKS} of {len(names):,})" if len(names) > _MOST_BANKS else ""


def _legend(axes: Axes, place: str) -> None:
    """A legend in which the names of scenarios stay text."""
    handles = [*axes.collections, *axes.lines]
    labelled = [one for one in handles if one.get_gid()]
    legend = axes.legend(labelled, ["-"] * len(labelled), frameon=False, loc=place, fontsize=8)  # type: ignore[call-overload]
    for text, handle in zip(legend.get_texts(), labelled, strict=True):
        shown, style = as_text(str(handle.get_gid()))
        text.set(text=shown, **style)


def _exceedance(result: Row) -> Any:
    steps = result["systemic"]["loss_distribution"]
    return np.array([(step["loss"], step["exceedance"]) for step in steps]).T


def _draw_losses(axes: Axes, result: Row, scenarios: dict[str, Row], paths: int) -> None:
    losses, chances = _exceedance(result)
    floor = 1.0 / paths
    axes.plot(losses, chances.clip(floor / 2), color="0.15", gid="As it is" if scenarios else None)
    axes.fill_between(losses, floor, chances.clip(floor), color=_BLUE, alpha=0.35, linewidth=0)
    for (name, own), colour in zip(scenarios.items(), _OF_SCENARIOS, strict=False):
        steps, beyond = _exceedance(own)
        axes.plot(steps, beyond.clip(floor / 2), color=colour, gid=short_name(name))
    if tails := highest_tail(result):
        at_risk, shortfall = tails[0]["value_at_risk"], tails[0]["expected_shortfall"]
        level = f"{100 * tails[0]['level']:.8g}%"
        inside = np.append(at_risk, losses[losses > at_risk])
        heights = np.interp(inside, losses, chances).clip(floor)
        axes.fill_between(inside, floor, heights, color=_RED, alpha=0.45, linewidth=0)
        axes.axvline(at_risk, color=_RED, gid=f"Value at risk at {level}: {money(at_risk)}")
        axes.axvline(shortfall, color=_RED, ls="--", gid=f"Expected shortfall: {money(shortfall)}")
    axes.set(yscale="log", ylim=(floor, 1.5), xlabel="Outside creditors' loss")
    axes.set_xlim(left=0.0)
    axes.yaxis.set(major_formatter=_PERCENT, minor_formatter=NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    as_amounts(axes.xaxis)
    titled(axes, "The chance of losing more")
    _legend(axes, "lower left")


def _draw_bars(
    axes: Axes, names: list[str], figures: Any, errors: Any, labels: list[str], title: str
) -> list[int]:
    """Draw the largest figures with two standard errors, and return their banks."""
    banks = _largest(figures)
    widths = np.take(figures, banks)
    bars = axes.barh(
        range(len(banks)), widths, xerr=2 * np.take(errors, banks), color=_BLUE, ecolor="0.3"
    )
    axes.bar_label(bars, [labels[bank] for bank in banks], padding=3, fontsize=8)
    style_ranked_axes(axes, [names[bank] for bank in banks], title + _of_all(names))
    return banks


def _draw_contributions(axes: Axes, names: list[str], tail: Row, errors: Row) -> None:
    parts = tail["contributions"]
    shares = [f"{part / (tail['expected_shortfall'] or 1.0):.1%}" for part in parts]
    title = f"Each bank's part of the expected shortfall at {100 * tail['level']:.8g}%"
    _draw_bars(axes, names, parts, errors["contributions"], shares, title)


def _draw_ranking(axes: Axes, ranking: Sequence[Row]) -> None:
    names, rises, errors, brought_down = (
        [one[field] for one in ranking]
        for field in ("bank", "expected_loss_rise", "standard_error", "brings_down")
    )
    labels = [f"brings down {len(own):,}" if own else "" for own in brought_down]
    _draw_bars(
        axes, names, rises, errors, labels, "If it fails now, the others' expected loss rises by"
    )


def _draw_defaults(axes: Axes, result: Row, scenarios: dict[str, Row]) -> None:
    names = names_in(result)
    chances = [bank["default_probability"] for bank in result["banks"]]
    errors = [bank["standard_error"]["default_probability"] for bank in result["banks"]]
    banks = _draw_bars(axes, names, chances, errors, [""] * len(names), "The chance of default")
    for (name, own), colour in zip(scenarios.items(), _OF_SCENARIOS, strict=False):
        after = [own["banks"][bank]["default_probability"] for bank in banks]
        axes.plot(after, range(len(banks)), "o", color=colour, markersize=5, gid=short_name(name))
        axes.set_xlim(right=max(axes.get_xlim()[1], 1.05 * max(after)))
    axes.xaxis.set_major_formatter(_PERCENT)
    _legend(axes, "best")


def _draw_counts(axes: Axes, result: Row, paths: int) -> None:
    at_least = np.cumsum(result["default_count_distribution"][::-1])[-2::-1]
    axes.bar(np.arange(len(at_least)) + 1, at_least.clip(0.5 / paths), color=_BLUE)
    axes.set(yscale="log", ylim=(1.0 / paths, 1.5), xlabel="k")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set(major_formatter=_PERCENT, minor_formatter=NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    titled(axes, "The chance that k banks or more fail")


def _draw_map(
    axes: Axes, names: list[str], matrix: Any, rows: list[int], falls: Any, title: str
) -> None:
    """Draw some rows of a matrix by two banks, and the columns that are highest in those."""
    figures = np.where(np.eye(len(names), dtype=bool), np.nan, np.array(matrix, float))[rows]
    falls = falls[rows]
    highest = float(np.nanmax(np.append(figures, 1e-9)))
    columns = _largest(np.where(falls, 2.0 * highest, np.nan_to_num(figures)).sum(axis=0))
    figures = figures[:, columns]
    falls = falls[:, columns]
    # A few banks on the brink would otherwise leave every other cell blank.
    top = float(np.nanquantile(np.append(figures, 1e-9), 0.95)) or highest
    colours = colormaps["YlOrRd"].with_extremes(bad="0.92")
    norm = PowerNorm(0.7, 0.0, max(top, 1e-9), clip=True)
    axes.imshow(np.where(falls, top, figures), cmap=colours, norm=norm, aspect="auto")
    for (row, column), figure in np.ndenumerate(figures):
        if falls[row, column] or not np.isnan(figure):
            short = f"{figure / 1000:.0f}k" if figure >= 999.5 else f"{figure:z.0f}"
            is_dark = falls[row, column] or figure > 0.55 * top
            text = "×" if falls[row, column] else short
            style = {"color": "white" if is_dark else "0.1", "fontsize": 7}
            axes.text(column, row, text, ha="center", va="center", **style)  # type: ignore[arg-type]
    name_ticks(axes.yaxis, [names[bank] for bank in rows])
    name_ticks(
        axes.xaxis,
        [names[bank] for bank in columns],
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    titled(axes, title + _of_all(names))


def _draw_impact(axes: Axes, names: list[str], impact: Row) -> None:
    falls = np.zeros((len(names), len(names)), bool)
    for one in impact["ranking"]:
        falls[names.index(one["bank"])] = np.isin(names, one["brings_down"])
    rows = [names.index(one["bank"]) for one in impact["ranking"][:_MOST_BANKS]]
    title = "If the row's bank fails now, the column's spread rises by (bp; × if it fails too)"
    _draw_map(axes, names, impact["par_spread_rise_bp"], rows, falls, title)


def _draw_dependence(axes: Axes, names: list[str], measures: Row) -> None:
    chances = 100.0 * np.array(measures["conditional_default"], float)
    rows = _largest(np.nan_to_num(chances).sum(axis=1))
    title = "If the row's bank fails by then, the chance that the column's does (%)"
    _draw_map(axes, names, chances, rows, np.zeros(chances.shape, bool), title)


def _panels(reply: Row, term: int) -> list[tuple[_Panel, _Panel]]:
    """The pairs of panels, from the top down."""
    result = reply["results"][term]
    names = names_in(result)
    shown = reply.get("scenarios", ())[:_MOST_SCENARIOS]
    scenarios = {one["name"]: one["results"][term] for one in shown}
    counts = partial(_draw_counts, result=result, paths=reply["paths"])
    defaults = partial(_draw_defaults, result=result, scenarios=scenarios)
    panels: list[tuple[_Panel, _Panel]] = [(counts, defaults)]
    if measures := result.get("systemic"):
        losses = partial(_draw_losses, result=result, scenarios=scenarios, paths=reply["paths"])
        panels = [(losses, defaults)]
        if tails := highest_tail(result):
            panels = [(losses, lambda axes: _draw_contributions(axes, names, *tails))]
    if "impact" in reply:
        impact = reply["impact"][term]
        ranking = partial(_draw_ranking, ranking=impact["ranking"])
        panels.append((partial(_draw_impact, names=names, impact=impact), ranking))
    elif measures:
        panels.append((partial(_draw_dependence, names=names, measures=measures), counts))
    return panels


def report_png(reply: Row) -> bytes:
    """The maturity that is nearest to five years."""
    result = nearest_five_years(reply["results"])
    panels = _panels(reply, reply["results"].index(result))
    longest = max(len(short_name(name)) for name in names_in(result))
    height = max(3.6, 1.2 + 0.21 * min(len(result["banks"]), _MOST_BANKS))
    heights = [height, height + 0.05 * longest][: len(panels)]

    def draw(figure: Figure) -> None:
        parts = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)
        for part, pair in zip(parts.flat, panels, strict=True):
            for axes, panel in zip(part.subplots(1, 2, width_ratios=(1.6, 1)), pair, strict=True):
                panel(axes)
        note = (
            f"{maturity_title(result)}: {reply['paths']:,} paths. Whiskers are two standard errors."
        )
        if (count := len(reply.get("scenarios", ()))) > _MOST_SCENARIOS:
            note += f" These are the first {_MOST_SCENARIOS} of {count:,} scenarios."
        figure.supxlabel(note, fontsize=8, color="0.35")

    return png_of(draw, (13.0 + 0.1 * longest, sum(heights) + 0.3))
