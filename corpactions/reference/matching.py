"""Finds the series that a row of somebody's file means, by its id or by its terms."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from corpactions.engine.expiries import third_friday

if TYPE_CHECKING:
    from corpactions.reference.models import Venue


class Terms(NamedTuple):
    pk: int
    code: str
    contract: str
    expiry: date
    right: str
    strike: Decimal | None
    size: Decimal
    version: int
    designation: str

    def __str__(self) -> str:
        strike = "" if self.strike is None else f"strike {self.strike:f}, "
        return f"{self.code} ({strike}size {self.size:f}, version {self.designation or self.version})"

    def contradicted_by(self, row: Mapping[str, Any], days: Collection[date] = ()) -> str:
        """The first term that the row gives otherwise. Empty if all fit. `days` are as good as the row's expiry."""
        if expiry := row.get("expiry"):
            same_month = (expiry.day.year, expiry.day.month) == (self.expiry.year, self.expiry.month)
            if not (same_month if expiry.month_only else self.expiry in (expiry.day, *days)):
                return "expiry"
        for name in ("contract", "right", "strike", "size", "version", "designation"):
            own = getattr(self, name)
            # A future's strike may be written as zero.
            if row.get(name) is not None and row[name] != (0 if own is None else own):
                return name
        return ""


class NoMatch(Exception):
    def __init__(self, column: str | None, reason: str) -> None:
        super().__init__(reason)
        self.column = column


class SeriesIndex:
    def __init__(
        self,
        series: Iterable[Terms],
        expiry_of: Callable[[int, int], date] = third_friday,
        holidays_at_expiry: Callable[[int, int], Iterable[date]] = lambda year, month: (),
    ) -> None:
        """`expiry_of` is the venue's day for a month, and `holidays_at_expiry` the closed days that it steps over."""
        self._usual_days = cache(
            lambda year, month: (expiry_of(year, month), third_friday(year, month), *holidays_at_expiry(year, month))
        )
        self.by_code: dict[str, Terms] = {}
        self._by_terms: dict[tuple[object, ...], list[Terms]] = {}
        for one in series:
            self.by_code[one.code] = one
            key = (one.contract, one.expiry.year, one.expiry.month, one.right, one.strike)
            self._by_terms.setdefault(key, []).append(one)

    @classmethod
    def on(cls, venue: "Venue", series: Iterable[Terms]) -> Self:
        """An index that knows the venue's day for each month."""
        return cls(series, venue.expiry_of, venue.holidays_at_expiry)

    def with_id(self, code: str) -> Terms | None:
        """The series with the id, or else the only one whose id differs in case alone."""
        return self.by_code.get(code) or self._by_folded_code.get(code.casefold())

    @cached_property
    def _by_folded_code(self) -> dict[str, Terms | None]:
        folded: dict[str, Terms | None] = {}
        for code, one in self.by_code.items():
            folded[code.casefold()] = None if code.casefold() in folded else one
        return folded

    def days_for(self, row: Mapping[str, Any]) -> tuple[date, ...]:
        """The days that a row's expiry can mean: both, where a holiday moves a month's expiry."""
        if not row.get("expiry"):
            return ()
        day = row["expiry"].day
        usual = self._usual_days(day.year, day.month)
        return usual if day in usual else (day,)

    def fitting(self, row: Mapping[str, Any]) -> list[Terms]:
        """Every series with the row's terms. A month means its usual expiry if that is listed, else any day."""
        day, days = row["expiry"].day, self.days_for(row)
        key = (row["contract"], day.year, day.month, row.get("right") or "", row.get("strike") or None)
        found = [one for one in self._by_terms.get(key, ()) if not one.contradicted_by(row, days)]
        if len(found) < 2:
            return found
        exact = [] if row["expiry"].month_only else [one for one in found if one.expiry == day]
        return exact or [one for one in found if one.expiry in days] or found

    def the_one(self, row: Mapping[str, Any]) -> Terms:
        """The only series that the row can mean. An id must agree with any terms beside it."""
        if code := row.get("id"):
            if (series := self.with_id(code)) is None:
                raise NoMatch("id", f"No series has the id {code!r}.")
            if term := series.contradicted_by(row, self.days_for(row)):
                raise NoMatch(term, f"It does not fit {series}.")
            return series
        if not (row.get("contract") and row.get("expiry")):
            raise NoMatch(None, "Give the series' id, or its contract and expiry.")
        found = self.fitting(row)
        if not found:
            lacking = [term for term in ("right", "strike") if not row.get(term)]
            hint = f" It has no {lacking[0]}, which an option needs." if len(lacking) == 1 else ""
            raise NoMatch(None, f"No series of {row['contract']} has these terms.{hint}")
        if len(found) > 1:
            raise several(found)
        return found[0]


def several(found: list[Terms]) -> NoMatch:
    return NoMatch(None, f"It matches {' and '.join(map(str, found[:5]))}. Add the id, size or version.")
