"""Recognises a row that gives the real expiry of a series which is stored under another day of its month."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import cache, cached_property
from typing import Any

from corpactions.engine.expiries import third_friday
from corpactions.reference.bulk import Among
from corpactions.reference.matching import SeriesIndex, Terms
from corpactions.reference.models import Contract, Series, Venue
from corpactions.tabular import Expiry, Rows


def with_late_expiries_dated(venue: Venue, rows: Rows) -> Rows:
    """Give its day to each month whose expiry holidays put off into the next, since series are looked up by month."""
    expiries = rows.column("expiry")
    months = {one: venue.expiry_of(one.day.year, one.day.month) for one in set(expiries) if one.month_only}
    late = {one: Expiry(day, month_only=False) for one, day in months.items() if day.month != one.day.month}
    return Rows(rows.numbers, {**rows.columns, "expiry": [late.get(one, one) for one in expiries]}) if late else rows


class RealExpiries:
    """For one batch of a list of series. `among` has the ids of the stored series that its rows can mean."""

    def __init__(
        self, venue: Venue, live: SeriesIndex, rows: Rows, contracts: Mapping[str, Contract], among: Collection[int]
    ) -> None:
        self._venue, self._live, self._among = venue, live, among
        self._expiry_of, self._holidays = cache(venue.expiry_of), cache(venue.holidays_at_expiry)
        self._could_move = cache(venue.holiday_could_move_expiry)
        named = set(zip(rows.column("contract"), rows.column("expiry"), strict=True))
        self._in_file = {(contracts[code].code, self._day_of(expiry)) for code, expiry in named if code in contracts}

    def series_awaiting(self, row: Mapping[str, Any]) -> list[Terms]:
        """The series with the row's other terms whose expiry it settles."""
        day = row["expiry"].day
        if not self._venue.calendar.is_provisional(day):
            return []
        in_month = self._live.fitting({**row, "expiry": Expiry.in_month(day.year, day.month)})
        return [one for one in in_month if self.settles(one, row["expiry"])]

    def settles(self, series: Terms, given: Expiry) -> bool:
        """Whether a holiday explains why the series is stored under another day than the given one."""
        stored, day = series.expiry, given.day
        month = (stored.year, stored.month)
        # A file that has both days lists two expiries, and a month alone tells nothing new.
        if given.month_only or (series.contract, stored) in self._in_file:
            return False
        if stored in self._holidays(*month) and day == self._expiry_of(*month):
            # The first release stored every month as its third Friday, closed or not, and those series keep it.
            if stored == third_friday(*month) and self.from_month(series) is None:
                return False
            return (series.contract, day, series.right, series.strike) not in self._listed
        is_worked_out = stored in (self._expiry_of(*month), *self._holidays(*month))
        return is_worked_out and self._could_move(stored, to=day) and self.from_month(series) is not False

    def from_month(self, series: Terms) -> bool | None:
        return self._from_month[series.pk]

    def _day_of(self, expiry: Expiry) -> date:
        return self._expiry_of(expiry.day.year, expiry.day.month) if expiry.month_only else expiry.day

    @cached_property
    def _listed(self) -> set[tuple[object, ...]]:
        return {(one.contract, one.expiry, one.right, one.strike) for one in self._live.by_code.values()}

    @cached_property
    def _from_month(self) -> dict[int, bool | None]:
        return dict(Series.objects.filter(Among("id", self._among)).values_list("pk", "expiry_from_month"))
