from typing import Any

from django.utils.decorators import method_decorator
from django.views.decorators.cache import cache_control
from django.views.decorators.http import conditional_page
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from corpactions.api.bodies import gather_chunks
from corpactions.audit.snapshots import snapshot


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
