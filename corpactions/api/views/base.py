from io import BytesIO
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.decorators import method_decorator
from django.views.decorators.cache import cache_control
from django.views.decorators.http import conditional_page
from rest_framework.exceptions import APIException, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from corpactions.audit.snapshots import snapshot
from corpactions.tabular import MAX_BYTES


class LengthRequired(APIException):
    status_code = 411
    default_detail = "This server cannot read a body that is sent in chunks. Send it with a Content-Length."


class TooLarge(APIException):
    status_code = 413


def gather_chunks(request: HttpRequest) -> None:
    """Read the body to its end and note its length, so that it is parsed like any other."""
    environ = request.META
    if environ.get("CONTENT_LENGTH") or "chunked" not in request.headers.get("Transfer-Encoding", "").lower():
        return
    if not environ.get("wsgi.input_terminated"):  # the server's promise that it takes the chunks apart
        raise LengthRequired
    most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE + (MAX_BYTES if request.content_type == "multipart/form-data" else 0)
    try:
        body = environ["wsgi.input"].read(most + 1)
    except OSError:
        raise ParseError("The body's chunks are malformed, or it ended before the last one.") from None
    if len(body) > most:
        raise TooLarge(f"The request is larger than {most >> 20} MB. Split it.")
    environ["CONTENT_LENGTH"] = str(len(body))
    request._stream = BytesIO(body)


class _OneTypeARoute(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


@method_decorator([conditional_page, cache_control(private=True, no_cache=True)], name="dispatch")
class Resource(GenericViewSet[Any]):
    """Every reply has an ETag, and every list is read from one snapshot."""

    content_negotiation_class = _OneTypeARoute
    lookup_value_regex = "[0-9]{1,18}"

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST":  # only now, so that a stranger's body is never read
            gather_chunks(request._request)

    def list(self, request: Request) -> Response:
        with snapshot():
            page = self.paginate_queryset(self.filter_queryset(self.get_queryset()))
            assert page is not None
            self.describe(page)
            return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def describe(self, page: Any) -> None:
        """Add to the rows of a page what their query could not."""
