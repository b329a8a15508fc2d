"""Where the running code was started from: which request or task, and for whom."""

import logging
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse

_REQUEST_ID = "corpactions.request_id"


class Origin(NamedTuple):
    channel: str = "command"
    request_id: str = ""
    user: Any = None


_origin: ContextVar[Origin] = ContextVar("origin", default=Origin())  # noqa: B039 (a tuple cannot change)


def origin() -> Origin:
    return _origin.get()


@contextmanager
def coming_from(source: Origin) -> Iterator[None]:
    token = _origin.set(source)
    try:
        yield
    finally:
        _origin.reset(token)


def origin_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        request_id = request.headers.get("X-Request-ID", "")
        if not re.fullmatch(r"[\w-]{8,64}", request_id, re.ASCII):
            request_id = uuid.uuid4().hex
        request.META[_REQUEST_ID] = request_id
        area = request.path_info.split("/")[1]
        with coming_from(Origin(area if area in ("admin", "api") else "page", request_id, request.user)):
            response = get_response(request)
        response["X-Request-ID"] = request_id
        return response

    return middleware


class RequestIdFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django logs a 4xx or 5xx reply after the middleware has ended, and hands over the request.
        of_request = getattr(getattr(record, "request", None), "META", {}).get(_REQUEST_ID)
        record.request_id = origin().request_id or of_request or "-"
        return True
