"""Cursor paging by a number that only grows, so a row added meanwhile never shifts a page."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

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
        self.cursor = asked.validated_data.get("cursor")
        if self.cursor is not None:
            queryset = queryset.filter(**{f"{key}__{'gt' if key == self.ordering else 'lt'}": self.cursor})
        rows = list(queryset.order_by(self.ordering)[: limit + 1])
        self.has_more, page = len(rows) > limit, rows[:limit]
        self.cursor = getattr(page[-1], key) if page else self.cursor or 0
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


class FeedPaging(Paging):
    """Even the last page says where to resume."""

    ordering = "position"

    def more(self) -> dict[str, str]:
        return {"cursor": str(self.cursor), "resume": self.url}

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        page["properties"] |= {"cursor": {"type": "string"}, "resume": {"type": "string"}}
        return page | {"required": list(page["properties"])}
