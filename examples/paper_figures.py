"""Our version of the paper's figures and calibration table.

python examples/paper_figures.py FOLDER
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import pricing
from app.kernels.warm_up import report_accuracy_in_replies_only
from app.operations.common.progress import unwatched
from app.operations.surfaces.picture import surface_png
from app.operations.surfaces.use_case import map_surface
from app.runtime.settings import Limits
from schemas.surfaces import SurfaceRequest

SYSTEM = json.loads((Path(__file__).parent / "paper.json").read_text())
PAIR = pricing.BankPair(
    external_assets=300,
    external_liabilities=[60, 70],
    interbank_liabilities=[10, 15],
    recovery=[0.4, 0.45],
    volatility=[0.3, 0.4],
    correlation=0.5,
)

SURVIVAL = {"quantity": "survival", "bank": "A"}
CDS = {"quantity": "cds_value", "bank": "A"}
FIRST = {"quantity": "first_to_default_value"}
ON_GRID = {"method": "finite_difference"}
NETTING = {"difference": "mutual_minus_netted"}
ENGINES = {"difference": "analytic_minus_finite_difference"}
SURFACES: dict[str, dict[str, Any]] = {
    "03_survival": SURVIVAL | ON_GRID,
    "04_survival_mutual_minus_netted": SURVIVAL | NETTING,
    "05_survival_engines_netted": SURVIVAL | ENGINES | {"interbank": "netted"},
    "06_survival_engines_5y": SURVIVAL | ENGINES | {"maturity": 5},
    "07_cds": CDS | ON_GRID,
    "08_cds_mutual_minus_netted": CDS | NETTING,
    "09_first_to_default": FIRST | ON_GRID,
    "10_first_to_default_mutual_minus_netted": FIRST | NETTING,
    "11_cds_mutual_minus_netted_5y": CDS | NETTING | {"maturity": 5},
    "12_first_to_default_mutual_minus_netted_5y": FIRST | NETTING | {"maturity": 5},
}
PRINTED_NETTED = {1: (0.2819, 0.4421, 0.4936), 5: (0.3189, 0.4234, 0.2942)}


def draw_surfaces(folder: Path) -> None:
    """With the paper's volatilities of 1 and its coupon of 2%."""
    common = {
        "banks": [bank | {"volatility": 1} for bank in SYSTEM["banks"]],
        "liabilities": SYSTEM["liabilities"],
        "correlation": 0.5,
        "maturity": 1,
        "coupon_bp": 200,
        "axes": [{"low": 5, "high": 250, "points": 141}, {"low": 20, "high": 250, "points": 141}],
    }
    for name, particular in SURFACES.items():
        request = SurfaceRequest.model_validate(common | particular)
        (folder / f"{name}.png").write_bytes(surface_png(map_surface(request, Limits(), unwatched)))


def draw_map(path: Path, title: str, assets: np.ndarray, values: Any, labels: list[str]) -> None:
    """A map of regions that are numbered like `labels`, or else of a quantity."""
    figure = Figure(figsize=(6.4, 6), dpi=110, layout="constrained")
    axes = figure.subplots()
    scale = {"cmap": "Pastel1", "vmin": -0.5, "vmax": 8.5} if labels else {}
    mesh = axes.pcolormesh(assets, assets, values.T, **scale)
    if labels:
        keys = [Patch(color=mesh.cmap(at), label=label) for at, label in enumerate(labels)]
        figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    else:
        figure.colorbar(mesh, label="per unit notional")
    axes.set(title=title, xlabel="External assets of A", ylabel="External assets of B")
    figure.savefig(path)


def draw_regions(folder: Path) -> None:
    assets = np.linspace(0.25, 100, 400)
    points = np.stack(np.meshgrid(assets, assets, indexing="ij"), axis=-1)
    touched = points <= PAIR.boundaries.barrier
    in_default = touched | (touched[..., ::-1] & (points <= PAIR.boundaries.barrier_after_default))
    # Every point of the map is a pair of its own in one large network.
    banks = np.arange(points.size)
    network = pricing.Network(
        external_assets=points.ravel(),
        external_liabilities=np.resize(PAIR.external_liabilities, points.size),
        debtors=banks,
        creditors=banks ^ 1,
        amounts=np.resize(PAIR.interbank_liabilities, points.size),
    )
    ratio = pricing.clear(network).payment_ratio.reshape(points.shape)
    labels = ["Both default", "Only B defaults", "Only A defaults", "Both stand"]
    for name, title, defaults in (
        ("01_regions_before_maturity", "Before maturity", in_default),
        ("02_regions_at_maturity", "Clearing at maturity", ratio < 1),
    ):
        draw_map(folder / f"{name}.png", title, assets, ~defaults @ [1, 2], labels)
    losses = (ratio < 1) * (1 - np.minimum(ratio, PAIR.recovery))
    extra = np.ma.MaskedArray(losses.max(axis=-1) - losses[..., 0], touched.any(axis=-1))
    draw_map(
        folder / "13_payoffs.png", "First-to-default less CDS on A, at maturity", assets, extra, []
    )


def calibration_table() -> str:
    lines = ["| Years | Fit | σ₁ | σ₂ | ρ |", "|---|---|---|---|---|"]
    for years, printed in PRINTED_NETTED.items():
        prices = pricing.price(PAIR, years)
        values = [*prices.cds.value(500), prices.first_to_default.value(500)]
        kinds = (("cds", 0), ("cds", 1), ("first_to_default", None))
        quotes = [
            pricing.Quote(
                contract=contract, bank=bank, maturity=years, upfront=value, coupon_bp=500
            )
            for (contract, bank), value in zip(kinds, values, strict=True)
        ]
        for label, pair in (("mutual", PAIR), ("netted", PAIR.netted())):
            fitted = pricing.calibrate(pair, quotes).parameters
            cells = [f"{one.value:.5f}" if one.identified else "not identified" for one in fitted]
            lines.append(f"| {years} | {label} | {' | '.join(cells)} |")
        lines.append(f"| {years} | netted, as printed | {' | '.join(map(str, printed))} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (target := Path(sys.argv[1] if sys.argv[1:] else "build/figures")).mkdir(
        parents=True, exist_ok=True
    )
    report_accuracy_in_replies_only()
    draw_regions(target)
    draw_surfaces(target)
    (target / "calibration.md").write_text(calibration_table(), encoding="utf-8")
    print(f"Wrote the figures and calibration.md to {target}")
