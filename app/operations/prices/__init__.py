"""Prices for one bank or two."""

from app.operations.operation import PAIRS, Command, Operation, Picture
from app.operations.prices import tables, use_case
from schemas.prices import PriceRequest, PriceResponse

OPERATION = Operation(
    name="price",
    path="/v1/prices",
    tag=PAIRS,
    description="Joint and marginal survival, both CDS and the first-to-default, at each "
    "maturity: JSON, or the spread and survival curves for `Accept: image/png`.",
    request=PriceRequest,
    reply=PriceResponse,
    run=use_case.price,
    examples=(
        "jpmorgan_goldman_2015",
        "unicredit_santander",
        "paper",
        "paper_finite_difference",
    ),
    prices_in=lambda reply: len(reply["results"]),
    command=Command("price", "Price one bank or two.", ("maturities",)),
    terminal=tables.price_tables,
    sheets=tables.SHEETS,
    picture=Picture(f"{__name__}.picture:curves_png", use_case.traced),
)
