"""Routes that compute and answer at once."""

from typing import Any, cast

from fastapi import APIRouter, Request, Response

from app.http.body_route import BodyRoute
from app.http.openapi import operation_id
from app.http.service import service_of
from app.use_cases import batches, clearing, prices, surfaces, valuations
from schemas.clearing import ClearingRequest, ClearingResponse
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse
from schemas.surfaces import SurfaceRequest, SurfaceResponse
from schemas.valuations import ValuationRequest, ValuationResponse

router = APIRouter(route_class=BodyRoute, generate_unique_id_function=operation_id)


@router.post("/v1/prices", tags=["Two banks"])
def price(body: PriceRequest, request: Request) -> PriceResponse:
    """Joint and marginal survival, both CDS and the first-to-default, at each maturity."""
    service = service_of(request)
    reply = prices.price(body, service.settings)
    service.metrics.prices.inc(len(reply["results"]))
    return reply


@router.post("/v1/prices/batch", tags=["Two banks"])
def price_batch(body: BatchRequest, request: Request) -> BatchResponse:
    """Many price requests in one call, on every core. Each is answered or refused on its own."""
    service = service_of(request)
    reply = batches.price_batch(body, service.settings)
    entries = cast(list[dict[str, Any]], reply["responses"])
    service.metrics.prices.inc(sum(len(entry.get("results", ())) for entry in entries))
    return reply


@router.post("/v1/valuations", tags=["Two banks"])
def value_book(body: ValuationRequest, request: Request) -> ValuationResponse:
    """A book's value, sensitivities, jump-to-default and stress scenarios."""
    return valuations.value(body, service_of(request).settings)


def _quality(accept: str, media_type: str) -> float:
    """How much an Accept header wants a type that it names."""
    for offer in accept.lower().replace(" ", "").split(","):
        name, *parameters = offer.split(";")
        if name == media_type:
            try:
                return next((float(one[2:]) for one in parameters if one.startswith("q=")), 1.0)
            except ValueError:
                return 1.0
    return 0.0


@router.post(
    "/v1/surfaces",
    tags=["Two banks"],
    response_model=SurfaceResponse,
    responses={200: {"content": {"image/png": {"schema": {"type": "string", "format": "binary"}}}}},
)
def map_surface(body: SurfaceRequest, request: Request) -> SurfaceResponse | Response:
    """One quantity over a grid of the two banks' assets: JSON, or a map for `Accept: image/png`."""
    surface = surfaces.map_surface(body, service_of(request).settings)
    accept = request.headers.get("accept", "")
    if _quality(accept, "image/png") <= _quality(accept, "application/json"):
        return surface
    from app.output.surface_picture import surface_png

    return Response(surface_png(surface), media_type="image/png")


@router.post("/v1/clearing", tags=["Networks"])
def clear_network(body: ClearingRequest, request: Request) -> ClearingResponse:
    """Settle any number of banks now, as Eisenberg and Noe describe."""
    return clearing.clear(body, service_of(request).settings)
