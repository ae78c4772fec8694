"""Who brings down whom, round by round. Import it on first use: Matplotlib is slow to load."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from app.output.drawing import as_text, png_of, short_name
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
    title = f"{short_name(name, 60)}: {failures:,} of {len(banks):,} banks fail"
    shown, style = as_text(title, fontsize=11)
    axes.set_title(shown, **style)
    axes.set(xlim=(-0.5, max(len(columns), 1) - 0.5), ylim=(_rows(columns) - 0.4, -1.2))
    axes.set_axis_off()


def _draw_ranking(axes: Axes, ranking: Sequence[_Bank]) -> None:
    bars = axes.barh(range(len(ranking)), [one["losses"] for one in ranking], color="#56b4e9")
    counts = [one["banks_brought_down"] for one in ranking]
    labels = [f"brings down {count:,}" if count else "" for count in counts]
    axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.set_yticks(range(len(ranking)), ["-"] * len(ranking))
    names = [as_text(short_name(one["bank"]), fontsize=8) for one in ranking]
    for label, (_, style) in zip(
        axes.set_yticklabels([name for name, _ in names]), names, strict=True
    ):
        label.set(**style)
    axes.invert_yaxis()
    axes.margins(x=0.12)
    axes.set_xlim(left=0.0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda amount, _: f"{amount:z,.8g}"))
    axes.set_title("What the other banks lose if one fails", fontsize=11)


def cascade_png(reply: ClearingResponse) -> bytes:
    cascades: list[tuple[str, Sequence[_Bank]]] = [
        (one["name"], one["banks"]) for one in reply.get("scenarios", ())
    ] or [("The network as it is", reply["banks"])]
    ranking = reply.get("ranking", [])[:_MOST_RANKED]
    shown = cascades[:_MOST_CASCADES]
    laid_out = [_columns(banks) for _, banks in shown]
    heights = [_INCHES_A_ROW * (_rows(columns) + 1) if columns else 0.1 for columns in laid_out]
    if ranking:
        heights.append(0.25 * len(ranking))

    def draw(figure: Figure) -> None:
        parts = figure.subfigures(
            len(heights), squeeze=False, height_ratios=[h + 0.5 for h in heights]
        )
        panels = [part.subplots() for part in parts.flat]
        for axes, cascade in zip(panels, shown, strict=False):
            _draw_cascade(axes, *cascade)
        if ranking:
            _draw_ranking(panels[-1], ranking)
        note = "An arrow comes from the earlier failure that cost a bank most."
        if len(shown) < len(cascades):
            note += f" These are the first {len(shown)} of {len(cascades):,} scenarios."
        figure.supxlabel(note, fontsize=8, color="0.35")

    return png_of(draw, (_WIDTH_INCHES, sum(heights) + 0.5 * len(heights) + 0.4))
