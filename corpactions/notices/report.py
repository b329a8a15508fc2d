"""What the desk issued in a period, how promptly, and what it had to take back."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from statistics import median_high
from typing import NamedTuple

from corpactions.notices.models import Notice, NoticeQuerySet
from corpactions.reference.models import Venue

Kind = Notice.Kind


class Final(NamedTuple):
    """A first final notice, and how long after the close of the last cum day it was issued."""

    notice_id: int
    venue: Venue
    issued_on: date
    after_close: timedelta  # negative if it came before the close

    @property
    def on_time(self) -> bool:
        return self.after_close < timedelta(minutes=self.venue.minutes_for_final)


@dataclass(frozen=True)
class Tally:
    """The figures of one venue or, with none, of all."""

    venue: Venue | None
    by_kind: list[int]  # in the order of `Notice.Kind`
    finals: list[Final]

    @property
    def total(self) -> int:
        return sum(self.by_kind)

    @property
    def on_time(self) -> int:
        return sum(final.on_time for final in self.finals)

    @property
    def median(self) -> timedelta | None:
        return median_high(final.after_close for final in self.finals) if self.finals else None

    @property
    def slowest(self) -> Final | None:
        return max(self.finals, key=lambda final: final.after_close, default=None)


@dataclass(frozen=True)
class Report:
    """The notices that were issued from one day to another, by each venue's own date."""

    first: date
    last: date

    @cached_property
    def finals(self) -> list[Final]:
        """Corrections are left out, since no close sets their deadline."""
        originals = self._issued.filter(kind=Kind.FINAL, replaces=None)
        rows = originals.values_list("pk", "adjustment__venue", "issued_on", "issued_at", "calculation__trading_day")
        return [
            Final(pk, self._venues[venue_id], issued_on, issued_at - self._venues[venue_id].close_on(last_cum_day))
            for pk, venue_id, issued_on, issued_at, last_cum_day in rows
            if issued_on and issued_at
        ]

    @cached_property
    def by_venue(self) -> list[Tally]:
        rows = self._issued.values_list("adjustment__venue", "own_venue", "kind")
        counts = Counter((of_adjustment or own, kind) for of_adjustment, own, kind in rows)
        tallies = (
            Tally(venue, [counts[pk, kind] for kind in Kind.values], [one for one in self.finals if one.venue == venue])
            for pk, venue in self._venues.items()
        )
        return [tally for tally in tallies if tally.total]

    @cached_property
    def in_all(self) -> Tally:
        by_kind = [sum(tally.by_kind[at] for tally in self.by_venue) for at in range(len(Kind))]
        return Tally(None, by_kind, self.finals)

    @cached_property
    def taken_back(self) -> list[Notice]:
        """The corrections and rescissions, the latest first."""
        replacing = self._issued.filter(kind__in=[Kind.FINAL, Kind.EQUALISATION, Kind.RESCISSION]).exclude(
            replaces=None
        )
        return list(replacing.for_lists().select_related("replaces").order_by("-position"))

    @property
    def _issued(self) -> NoticeQuerySet:
        return Notice.objects.issued().filter(issued_on__range=(self.first, self.last))

    @cached_property
    def _venues(self) -> dict[int, Venue]:
        return {venue.pk: venue for venue in Venue.objects.order_by("name")}
