"""A change of a calendar, and all that follows from it. An import, the admin site and `setup` all go through here."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.dispatch import Signal

from corpactions.reference.models import Calendar

# Sent with `change`, before or after it is written. A receiver writes nothing, and answers with its consequences.
consequences_wanted = Signal()


@dataclass(frozen=True)
class Consequence:
    """Something that moves with the calendar, or that a person should look at because it does not."""

    subject: str
    words: str
    moves: bool = True
    write: Callable[[], object] | None = None  # none where the day is not stored, but worked out each time

    def __str__(self) -> str:
        return f"{self.subject}: {self.words}"


@dataclass(frozen=True)
class CalendarChange:
    """One calendar in two states, both held in memory."""

    before: Calendar
    after: Calendar

    @cached_property
    def days(self) -> frozenset[date]:
        """The days that open or close."""
        before, after = self.before, self.after
        listed = {*before.exceptions, *after.exceptions}
        return frozenset(
            day
            for day in listed.union(before.fixed_days(), after.fixed_days())
            if before.is_known_closed(day) != after.is_known_closed(day)
        )

    def closes(self, day: date | None) -> bool:
        return day in self.days and self.after.is_known_closed(day)

    def consequences(self) -> list[Consequence]:
        if not self.days:
            return []
        answers: list[tuple[Any, Any]] = consequences_wanted.send(Calendar, change=self)
        return [one for _, answer in answers for one in answer]


@contextmanager
def changing_calendar(pk: int) -> Iterator[list[Consequence]]:
    """Carry out what follows from the writes in the block, which is part of an operation. The list then has it."""
    before, consequences = Calendar.objects.get(pk=pk).in_memory(), list[Consequence]()
    yield consequences
    consequences += CalendarChange(before, Calendar.objects.get(pk=pk).in_memory()).consequences()
    for consequence in consequences:
        if consequence.write:
            consequence.write()
