"""Routes that compute and answer at once."""

from typing import Any

from fastapi import APIRouter, Request, Response

from app.http.accept import OR_A_PICTURE, PNG, wants_picture
from app.http.body_route import BodyRoute, add_operation
from app.http.replies import json_response
from app.http.service import service_of
from app.output.pictures import PICTURES
from app.use_cases.operations import OPERATIONS, Operation
from app.use_cases.progress import unwatched

router = APIRouter(route_class=BodyRoute)


def _add(operation: Operation) -> None:
    draw = PICTURES.get(operation.reply)

    def answer(body: Any, request: Request) -> Response:
        service = service_of(request)
        reply = operation.answer(body, service.settings, unwatched)
        if operation.prices_in:
            service.metrics.prices.inc(operation.prices_in(reply))
        if draw and wants_picture(request):
            return Response(
                draw(operation.to_draw(body, reply, service.settings, unwatched)), media_type=PNG
            )
        return json_response(reply)

    responses = OR_A_PICTURE if draw else None
    add_operation(router, operation, answer, response_model=operation.reply, responses=responses)


for _operation in OPERATIONS:
    if not _operation.job:
        _add(_operation)
