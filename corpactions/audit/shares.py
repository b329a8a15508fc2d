"""Which part of the stored data one verification reads."""

from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import F, Q, QuerySet

Rows = TypeVar("Rows", bound=QuerySet[Any])


@dataclass(frozen=True)
class Share:
    """All that was written after entry `since`, and one of `parts` parts of the rest. The default is everything."""

    since: int = 0
    part: int = 0
    parts: int = 1

    @property
    def is_everything(self) -> bool:
        return self.since == 0 or self.parts == 1

    def has_turn(self, number: int) -> bool:
        return self.is_everything or number % self.parts == self.part

    def has_entry(self, number: int) -> bool:
        return number > self.since or self.has_turn(number)

    def of(self, rows: Rows) -> Rows:
        """For rows of a model with history."""
        if self.is_everything:
            return rows
        written = rows.model.history.filter(history_entry__gt=self.since).values("id")
        return rows.alias(part=F("pk") % self.parts).filter(Q(part=self.part) | Q(pk__in=written))


EVERYTHING = Share()
