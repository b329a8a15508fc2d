"""Errors as RFC 9457 problem details."""

import json
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.openapi import AutoSchema
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from corpactions.errors import Refused
from corpactions.members.positions import PositionsError
from corpactions.tabular import AmbiguityError, TableError

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 100
_OUR_FAULT = "The server failed, and has logged why. Try again later, or tell the exchange this reply's X-Request-ID."


class FaultSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True, allow_blank=True)
    row = serializers.IntegerField(required=False)
    detail = serializers.CharField()


class ProblemSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()
    errors = FaultSerializer(many=True, required=False)  # type: ignore[assignment]


class SchemaWithProblems(AutoSchema):
    def _get_response_bodies(self, direction: Any = "response") -> Any:
        bodies = super()._get_response_bodies(direction)
        schema = self.resolve_serializer(ProblemSerializer(), direction).ref
        problem = {"description": "RFC 9457 problem details.", "content": {MEDIA_TYPE: {"schema": schema}}}
        return bodies | {"4XX": problem, "5XX": problem}


def problem_response(error: Exception, context: dict[str, Any]) -> Response | None:
    faults: list[dict[str, Any]] = []
    headers = {}
    if isinstance(error, PositionsError):
        status, detail = 422, str(error)
        faults = [{"row": one.row, "field": one.column, "detail": one.message} for one in error.problems]
    elif isinstance(error, AmbiguityError):
        status, detail = 422, f"{error} Send {error.option} as one of: {' '.join(error.choices)}"
    elif isinstance(error, TableError | Refused):
        status, detail = 422, str(error)
    elif isinstance(error, RequestDataTooBig):
        status, detail = 413, f"The request is larger than {settings.DATA_UPLOAD_MAX_MEMORY_SIZE >> 20} MB. Split it."
    elif isinstance(error, exceptions.ValidationError):
        status, detail, faults = 400, "The request is not valid.", list(_faults(error.detail, ""))
    elif usual := exception_handler(error, context):
        status, detail = usual.status_code, str(usual.data["detail"])
        headers = {name: usual[name] for name in ("WWW-Authenticate", "Retry-After") if name in usual}
    else:
        return None
    body = _problem(status, detail) | ({"errors": faults[:_MOST_FAULTS]} if faults else {})
    return Response(body, status, headers=headers, content_type=MEDIA_TYPE)


def problem_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Django answers with a page where a view, a renderer or other middleware fails. A program cannot read that."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        status = response.status_code
        if request.path_info.startswith("/api/") and status >= 400 and response.get("Content-Type") != MEDIA_TYPE:
            detail = _OUR_FAULT if status >= 500 else f"{HTTPStatus(status).description}."
            response.content = json.dumps(_problem(status, detail))
            response["Content-Type"], response["Content-Length"] = MEDIA_TYPE, len(response.content)
        return response

    return middleware


@csrf_exempt
def not_found(request: HttpRequest) -> JsonResponse:
    detail = "There is no such route. Routes end in a slash, and /api/v1/docs/ lists them."
    return JsonResponse(_problem(404, detail), status=404, content_type=MEDIA_TYPE)


def _problem(status: int, detail: str) -> dict[str, Any]:
    return {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}


def _faults(detail: Any, path: str) -> Iterator[dict[str, str]]:
    if isinstance(detail, str):
        yield {"field": path.strip("."), "detail": detail}
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        yield from _faults(inner, path if isinstance(inner, str) and isinstance(key, int) else f"{path}.{key}")
