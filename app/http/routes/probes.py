"""Probes and metrics. They need no key and are never shed."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.http.openapi import operation_id
from app.http.service import service_of
from app.kernels.cache import FIRST_PART
from schemas.jobs import Health

router = APIRouter(tags=["Operations"], generate_unique_id_function=operation_id)


@router.get("/livez")
async def is_live() -> Health:
    """Whether the process answers."""
    return {"status": "ok"}


@router.get("/readyz")
def is_ready(request: Request) -> Health:
    """Whether it can price and store jobs. Other work may still wait for its kernels."""
    service = service_of(request)
    service.store.check()
    service.require_warm([FIRST_PART])
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(request: Request) -> Response:
    """Metrics in Prometheus's text format."""
    service = service_of(request)
    return Response(service.metrics.exposition(service.store), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@router.get("/", include_in_schema=False)
async def go_to_docs() -> Response:
    return RedirectResponse("docs")
