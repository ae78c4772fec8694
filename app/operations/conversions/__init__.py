"""Quoted spreads to upfronts, and back."""

from app.operations.conversions import tables, use_case
from app.operations.operation import Command, Operation
from schemas.conversions import ConversionRequest, ConversionResponse

OPERATION = Operation(
    name="convert_quotes",
    path="/v1/conversions",
    tag="Standard contracts",
    description="Between quoted spreads and upfronts, as the ISDA standard model does. It "
    "needs no bank.",
    request=ConversionRequest,
    reply=ConversionResponse,
    run=use_case.convert,
    examples=("conversions",),
    command=Command("convert", "Convert between quoted spreads and upfronts."),
    terminal=tables.conversion_tables,
    sheets=tables.SHEETS,
)
