import threading
from typing import Any

from django.core.cache import caches
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.mixins import RetrieveModelMixin
from rest_framework.parsers import MultiPartParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from corpactions.adjustments.models import Line
from corpactions.api.impact import ImpactSerializer, PositionsFileSerializer, PositionsParser, PositionsSerializer
from corpactions.api.paging import FeedPaging, NewestFirst, Paging
from corpactions.api.serializers import FeedItemSerializer, LineSerializer, NoticeDetailSerializer, NoticeSerializer
from corpactions.api.views.base import Resource
from corpactions.audit.chain import digest_of
from corpactions.audit.operations import head
from corpactions.members.positions import impact_of, impact_of_file
from corpactions.members.search import NoticeFilter, issued_notices
from corpactions.notices.documents.store import FORMATS, download, formats_of
from corpactions.notices.models import Notice
from corpactions.tabular import MAX_BYTES, ReadOptions

_building = threading.Lock()


def _file_route(name: str) -> Any:
    def route(self: Resource, request: Request, pk: str) -> HttpResponse:
        notice = self.get_object()
        if name == "seev031" and "seev039" in formats_of(notice):
            # A client that asks for this message of every notice must not miss a cancellation.
            return redirect("api:notice-seev039", pk)
        if name not in formats_of(notice):
            raise NotFound(f"This notice comes as {', '.join(formats_of(notice))}.")
        return download(notice, name)

    route.__name__ = name
    responses = {(200, FORMATS[name].media_type.split(";")[0]): OpenApiTypes.BINARY}
    described = extend_schema(summary=f"The notice as {FORMATS[name].label}", responses=responses)
    return described(action(detail=True)(route))


def _state_behind(request: Request) -> list[str]:
    """What a page of notices depends on: the end of the feed or, if it is filtered by live rows, every write."""
    if request.query_params.keys() & {"isin", "contract", "venue"}:
        return list(map(str, head()))
    last = Notice.objects.filter(position__isnull=False).order_by("-position").values_list("position", "issued_at")
    return list(map(str, last[:1]))


class _OfNotices(Resource):
    filterset_class = NoticeFilter
    serializer_class = NoticeSerializer

    def get_queryset(self) -> QuerySet[Notice]:
        return issued_notices()

    def list(self, request: Request) -> HttpResponse:  # type: ignore[override]
        """All members poll for the same pages, so each is kept for as long as nothing can have changed it."""
        key = digest_of([_state_behind(request), request.build_absolute_uri()])
        if (page := caches["pages"].get(key)) is None:
            with _building:  # or every thread would build the page that a notice has just made stale
                if (page := caches["pages"].get(key)) is None:
                    caches["pages"].set(key, page := JSONRenderer().render(super().list(request).data), timeout=None)
        return HttpResponse(page, content_type=JSONRenderer.media_type)


@extend_schema_view(
    list=extend_schema(summary="Issued notices, newest first"), retrieve=extend_schema(summary="One notice")
)
class Notices(RetrieveModelMixin, _OfNotices):
    pagination_class = NewestFirst

    pdf, csv, xlsx, seev031, seev039 = map(_file_route, ("pdf", "csv", "xlsx", "seev031", "seev039"))

    def get_serializer_class(self) -> type[NoticeSerializer]:
        return NoticeSerializer if self.action == "list" else NoticeDetailSerializer

    @extend_schema(summary="Each series, old and new", responses=LineSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=Paging)
    def series(self, request: Request, pk: str) -> Response:
        page = self.paginate_queryset(Line.objects.filter(calculation=self.get_object().calculation_id))
        return self.get_paginated_response(LineSerializer(page, many=True).data)

    @extend_schema(
        summary="What a final notice does to your positions",
        request={"application/json": PositionsSerializer, "multipart/form-data": PositionsFileSerializer},
        responses=ImpactSerializer,
    )
    @action(detail=True, methods=["post"], parser_classes=[PositionsParser, MultiPartParser])
    def impact(self, request: Request, pk: str) -> Response:
        notice = self.get_object()
        is_file = request.content_type.startswith("multipart/")
        sent = (PositionsFileSerializer if is_file else PositionsSerializer)(data=request.data)
        sent.is_valid(raise_exception=True)
        given = dict(sent.validated_data)
        if is_file:
            impact = impact_of_file(notice, given.pop("file").read(MAX_BYTES + 1), ReadOptions(**given))
        else:
            impact = impact_of(notice, list(enumerate(given["positions"], 1)))
        return Response(ImpactSerializer(impact).data)


@extend_schema(summary="Everything issued, in commit order")
class Feed(_OfNotices):
    """Keep `cursor`, or the `resume` address, and ask again: nothing is missed and nothing comes twice."""

    pagination_class = FeedPaging
    serializer_class = FeedItemSerializer


@extend_schema(summary="Announced events that are still to be adjusted")
class PendingEvents(_OfNotices):
    """The latest preliminary notice of each adjustment that has no final or cancellation notice yet."""

    pagination_class = NewestFirst
    serializer_class = NoticeDetailSerializer

    def get_queryset(self) -> QuerySet[Notice]:
        return issued_notices().filter(pk__in=Notice.objects.pending())
