"""One quantity over a grid of two banks' assets."""

from app.operations.operation import PAIRS, AsJob, Command, Operation, Picture, until_it_starts
from app.operations.surfaces import tables, use_case
from schemas.surfaces import SurfaceRequest, SurfaceResponse

OPERATION = Operation(
    name="map_surface",
    path="/v1/surfaces",
    tag=PAIRS,
    description="One quantity over a grid of the two banks' assets: JSON, or a map for "
    "`Accept: image/png`.",
    request=SurfaceRequest,
    reply=SurfaceResponse,
    run=use_case.map_surface,
    examples=("surface", "surface_rolled_over"),
    job=AsJob("surface", until_it_starts(use_case.map_surface), forecast_error=2.0),
    command=Command("surface", "Map a quantity over two banks' assets."),
    terminal=tables.surface_tables,
    sheets=tables.SHEETS,
    picture=Picture(f"{__name__}.picture:surface_png"),
)
