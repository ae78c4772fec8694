"""Who brings down whom, round by round. Import it on first use: Matplotlib is slow to load."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from app.operations.clearing.tables import by_median, by_total_losses, has_ranges_to_show
from app.output.drawing import as_text, png_of, short_name, style_ranked_axes, titled
from schemas.clearing import ClearingResponse

_Bank = Mapping[str, Any]

_MOST_CASCADES = 4
_MOST_ROUNDS = 4
_MOST_ROWS = 10
_MOST_RANKED = 12
_FILLS = {"outright": "#f4b183", "contagion": "#ffe699", "solvent": "#deebf7"}
_INCHES_A_ROW = 0.5
_WIDTH_INCHES = 12.0
_LONGEST_NAME = 26


def _share_lost(bank: _Bank) -> float:
    return float(bank["interbank_loss"] / (bank["interbank_loss"] + bank["equity"]))


def _columns(banks: Sequence[_Bank]) -> dict[str, list[_Bank]]:
    """Each round's failures from the largest down, and then the survivors that lose most."""
    last = max(bank["round"] or 0 for bank in banks)
    columns: dict[str, list[_Bank]] = {}
    failed = sorted((bank for bank in banks if bank["round"]), key=lambda bank: bank["round"])
    for bank in failed:
        title = "Fail outright" if bank["round"] == 1 else f"Round {bank['round']}"
        if bank["round"] >= _MOST_ROUNDS < last:
            title = f"Rounds {_MOST_ROUNDS} to {last:,}"
        columns.setdefault(title, []).append(bank)
    for column in columns.values():
        column.sort(key=lambda bank: -bank["shortfall"])
    if hit := [bank for bank in banks if not bank["round"] and bank.get("interbank_loss")]:
        columns["Survive, with losses"] = sorted(hit, key=_share_lost, reverse=True)
    return columns


def _label(bank: _Bank) -> str:
    fate = f"pays {bank['payment_ratio']:.1%} of its debt"
    if not bank["round"]:
        fate = f"others cost it {_share_lost(bank):.1%} of its equity"
    return f"{short_name(bank['name'], _LONGEST_NAME)}\n{fate}"


def _rows(columns: Mapping[str, Sequence[_Bank]]) -> int:
    return min(max(map(len, columns.values()), default=1), _MOST_ROWS + 1)


def _bow(cause: Text, victim: Text, columns: int) -> float:
    """How far to bend an arrow, which behind a box would seem to come from that box."""
    across, down = np.subtract(victim.get_position(), cause.get_position())
    is_hidden = across > 1 and not down % across
    return -0.75 * columns / (across * _WIDTH_INCHES) if is_hidden else 0.0


def _draw_cascade(axes: Axes, name: str, banks: Sequence[_Bank]) -> None:
    columns = _columns(banks)
    boxes = {}
    for across, (title, column) in enumerate(columns.items()):
        axes.text(across, -0.85, title, ha="center", va="center", fontsize=9, fontweight="bold")
        for down, bank in enumerate(column[:_MOST_ROWS]):
            label, style = as_text(_label(bank), fontsize=8, ha="center", va="center")
            frame = {"boxstyle": "round", "facecolor": _FILLS[bank["status"]], "edgecolor": "0.6"}
            boxes[bank["name"]] = axes.text(across, down, label, bbox=frame, **style)
        if (more := len(column) - _MOST_ROWS) > 0:
            axes.text(across, _MOST_ROWS, f"and {more:,} more", ha="center", fontsize=8)
    for bank in banks:
        victim = boxes.get(bank["name"])
        cause = boxes.get(bank.get("brought_down_by"))
        if victim and cause and cause.get_position()[0] < victim.get_position()[0]:
            arrow = {"arrowstyle": "->", "color": "0.35", "shrinkA": 5, "shrinkB": 4}
            arrow["connectionstyle"] = f"arc3,rad={_bow(cause, victim, len(columns))}"
            ends = {"xycoords": victim, "textcoords": cause}
            axes.annotate("", (0, 0.5), (1, 0.5), arrowprops=arrow, zorder=1, **ends)  # type: ignore[arg-type]
    failures = sum(bool(bank["round"]) for bank in banks)
    titled(axes, f"{short_name(name, 60)}: {failures:,} of {len(banks):,} banks fail")
    axes.set(xlim=(-0.5, max(len(columns), 1) - 0.5), ylim=(_rows(columns) - 0.4, -1.2))
    axes.set_axis_off()


def _draw_ranking(axes: Axes, ranking: Sequence[_Bank], case: str) -> None:
    banks = by_total_losses(ranking)[:_MOST_RANKED]
    places = range(len(banks))
    of_banks = [one["losses"] for one in banks]
    outside = [one.get("outside_losses", 0.0) for one in banks]
    axes.barh(places, of_banks, color="#56b4e9", label="Other banks")
    bars = axes.barh(
        places, outside, left=of_banks, color="#e69f00", label="Their outside creditors"
    )
    counts = [one["banks_brought_down"] for one in banks]
    labels = [f"brings down {count:,}" if count else "" for count in counts]
    axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.legend(fontsize=8, frameon=False, loc="lower right")
    style_ranked_axes(
        axes, [one["bank"] for one in banks], f"{case}: what others lose if one fails"
    )


def _draw_ranges(axes: Axes, ranges: Sequence[_Bank], case: str) -> None:
    figure, banks = by_median(ranges)
    banks = banks[:_MOST_RANKED]
    low, median, high = ([one[figure][point] for one in banks] for point in ("p5", "p50", "p95"))
    bars = axes.barh(range(len(banks)), np.subtract(high, low), 0.5, left=low, color="#56b4e9")
    axes.plot(median, range(len(banks)), "o", color="0.15", markersize=4)
    shares = [one["failure_frequency"] for one in banks]
    labels = [f"fails on {share:.0%}" if share else "" for share in shares]
    axes.bar_label(bars, labels, padding=6, fontsize=8)
    what = "each bank's loss on the others" if figure == "loss" else "what others lose if one fails"
    title = f"{case}: {what}, as the median and 5% to 95% of the networks"
    style_ranked_axes(axes, [one["name"] for one in banks], title)


def _panels(case: _Bank) -> Iterator[tuple[float, Callable[[Axes], None]]]:
    """The height and the drawer of each panel for the network as it is, or for one scenario."""
    name = short_name(case.get("name", "As it is"), 40)
    if "name" in case:
        columns = _columns(case["banks"])
        height = _INCHES_A_ROW * (_rows(columns) + 1) if columns else 0.1
        yield height, lambda axes: _draw_cascade(axes, case["name"], case["banks"])
    height = 0.25 * min(len(case["banks"]), _MOST_RANKED)
    if has_ranges_to_show(case):
        yield height, lambda axes: _draw_ranges(axes, case["ranges"], name)
    elif "ranking" in case:
        yield height, lambda axes: _draw_ranking(axes, case["ranking"], name)


def cascade_png(reply: ClearingResponse) -> bytes:
    as_it_is = {"name": "The network as it is", "banks": reply["banks"]}
    cascades: Sequence[_Bank] = reply.get("scenarios") or [as_it_is]
    shown = cascades[:_MOST_CASCADES]
    panels = [panel for case in (*shown, reply) for panel in _panels(case)]
    heights = [height + 0.5 for height, _ in panels]

    def draw(figure: Figure) -> None:
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)
        for part, (_, drawer) in zip(parts.flat, panels, strict=True):
            drawer(part.subplots())
        note = "An arrow comes from the earlier failure that cost a bank most."
        if "networks" in reply:
            note += " Cascades are on the most even network."
        if len(shown) < len(cascades):
            note += f" These are the first {len(shown)} of {len(cascades):,} scenarios."
        figure.supxlabel(note, fontsize=8, color="0.35")

    return png_of(draw, (_WIDTH_INCHES, sum(heights) + 0.4))
