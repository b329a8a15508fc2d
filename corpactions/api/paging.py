"""Cursor paging by a number that only grows, so a row added meanwhile never shifts a page."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.exceptions import APIException
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from corpactions.audit.chain import digest_of
from corpactions.notices.models import Notice

_LARGEST_CURSOR, _LARGEST_PAGE = 2**62, 1000


class _Asked(serializers.Serializer[Any]):
    cursor = serializers.IntegerField(required=False, min_value=0, max_value=_LARGEST_CURSOR)
    limit = serializers.IntegerField(default=100, min_value=1, max_value=_LARGEST_PAGE)


class Paging(BasePagination):
    ordering = "pk"

    def paginate_queryset(self, queryset: QuerySet[Any], request: Request, view: Any = None) -> list[Any]:  # type: ignore[override]
        asked = _Asked(data=request.query_params)
        asked.is_valid(raise_exception=True)
        key, limit = self.ordering.removeprefix("-"), asked.validated_data["limit"]
        self.start = asked.validated_data.get("cursor", 0)
        if "cursor" in asked.validated_data:
            queryset = queryset.filter(**{f"{key}__{'gt' if key == self.ordering else 'lt'}": self.start})
        rows = list(queryset.order_by(self.ordering)[: limit + 1])
        self.has_more, page = len(rows) > limit, rows[:limit]
        self.cursor = getattr(page[-1], key) if page else self.start
        self.url = request.build_absolute_uri()
        for name, value in {**getattr(view, "pinned", {}), "cursor": self.cursor}.items():
            self.url = replace_query_param(self.url, name, value)
        return page

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.url if self.has_more else None, **self.more(), "results": data})

    def more(self) -> dict[str, str]:
        return {}

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"next": {"type": "string", "nullable": True}, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        return [
            {"name": name, "in": "query", "schema": {"type": "integer", "minimum": least, "maximum": most}}
            for name, least, most in (("cursor", 0, _LARGEST_CURSOR), ("limit", 1, _LARGEST_PAGE))
        ]


class NewestFirst(Paging):
    ordering = "-position"


class LostPlace(APIException):
    status_code = 409

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause} The exchange's data may have been restored from a backup, or the cursor is another"
            " installation's. Read the feed again from cursor 0, and compare it with what you have loaded."
        )


class FeedPaging(Paging):
    """Pages the feed. Even the last page says where to resume, and a cursor that it never gave is refused."""

    ordering = "position"

    def paginate_queryset(self, queryset: QuerySet[Any], request: Request, view: Any = None) -> list[Any]:  # type: ignore[override]
        page = super().paginate_queryset(queryset, request, view)
        mark, given = _mark_at(self.cursor), request.query_params.get("mark")
        if mark is None:
            raise LostPlace(f"The cursor is {self.cursor}, but the feed ends at {Notice.objects.issued().count()}.")
        if given and given != _mark_at(self.start):
            raise LostPlace(f"The notice at position {self.start} is not the one that this mark was given for.")
        self.mark = mark
        if given is not None:
            self.url = replace_query_param(self.url, "mark", mark)
        return page

    def more(self) -> dict[str, str]:
        return {"cursor": str(self.cursor), "mark": self.mark, "resume": self.url}

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        page["properties"] |= {name: {"type": "string"} for name in ("cursor", "mark", "resume")}
        return page | {"required": list(page["properties"])}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        mark = {"name": "mark", "in": "query", "schema": {"type": "string"}, "description": "As given with `cursor`."}
        return [*super().get_schema_operation_parameters(view), mark]


def _mark_at(position: int) -> str | None:
    """Tells the notice at a position from another that took the position after a restore. None beyond the end."""
    if not position:
        return "0"
    notice = Notice.objects.filter(position=position).values_list("content_digest", "issued_at").first()
    return digest_of([str(part) for part in notice])[:16] if notice else None
