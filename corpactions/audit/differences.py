"""History rows, field by field."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from corpactions.audit.history import CREATED


class Version(NamedTuple):
    row: Any
    changes: list[tuple[str, str, str]]  # field, before, after


def with_previous(rows: QuerySet[Any]) -> QuerySet[Any]:
    earlier = rows.model._default_manager.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id"))
    annotated: QuerySet[Any] = rows.annotate(
        previous_id=Subquery(earlier.order_by("-history_id").values("history_id")[:1])
    )
    return annotated


def versions(rows: list[Any]) -> Iterator[Version]:
    """What each history row from `with_previous` changed. It takes one more query, however many there are."""
    before = type(rows[0])._default_manager.in_bulk([row.previous_id for row in rows]) if rows else {}
    for row in rows:
        old = {} if row.history_type == CREATED else values_of(before.get(row.previous_id))
        yield Version(
            row, [(name, old.get(name, ""), new) for name, new in values_of(row).items() if new != old.get(name, "")]
        )


def values_of(row: Any) -> dict[str, str]:
    fields = row.tracked_fields if row else []
    return {str(field.verbose_name): _text(getattr(row, field.attname)) for field in fields if not field.primary_key}


def _text(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True) if value else ""
    return "" if value is None else str(value)
