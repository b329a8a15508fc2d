"""What a row's history says about the people who edit it."""

from collections.abc import Sequence
from typing import Any

from corpactions.audit.history import Historised
from corpactions.errors import Conflict


def next_revision(row: Any, *, seen: int) -> None:
    """Count an edit of a freshly read row, unless somebody else has edited it since revision `seen`."""
    if row.revision != seen:
        editor = row.history.latest("history_id").history_user or "The system"
        raise Conflict(f"{editor} changed this {row._meta.verbose_name} after you opened it.")
    row.revision += 1


def authors(row: Historised, fields: Sequence[str]) -> set[int]:
    """The ids of the users who ever gave one of these fields a new value."""
    found, before = set(), [None] * len(fields)
    for user_id, *values in row.history.order_by("history_id").values_list("history_user", *fields):
        if user_id and any((new or None) != (old or None) for new, old in zip(values, before, strict=True)):
            found.add(user_id)
        before = values
    return found
