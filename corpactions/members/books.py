"""A member's whole book, checked against every final notice of one ex-date. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from corpactions.adjustments.models import Line
from corpactions.engine.errors import some_of
from corpactions.errors import Refused
from corpactions.members.positions import Impact, PositionsError, impact_of
from corpactions.notices.models import Notice
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms
from corpactions.reference.models import Contract, Series, Venue
from corpactions.tabular import POSITIONS, Problem, ReadOptions, Row, read_table
from corpactions.tabular.asides import Aside

_TERMS = (
    "series_id",
    "code",
    "contract",
    "expiry",
    "right",
    "old_strike",
    "old_size",
    "old_version",
    "old_designation",
)
_IDS_PER_QUERY = 10_000


class NoticeImpact(NamedTuple):
    notice: Notice
    impact: Impact


@dataclass(frozen=True)
class Book:
    ex_date: date
    impacts: list[NoticeImpact]
    """In the order in which the notices apply. One that touches no row is left out."""
    checked: list[Notice]
    awaited: list[Notice]
    """Preliminary notices for the day, whose final notice is still to come."""
    touched: int
    untouched: int
    notes: list[str]


def check_book(data: bytes, options: ReadOptions, *, ex_date: date, venue: Venue | None = None) -> Book:
    """The rows give the terms before the ex-date. A row of a noticed contract that fits no series is an error."""
    in_force = Notice.objects.in_force().filter(ex_date=ex_date).select_related("adjustment__venue")
    in_force = in_force.filter(adjustment__venue=venue) if venue else in_force
    finals = list(in_force.filter(kind=Notice.Kind.FINAL).order_by("calculation"))
    awaited = list(in_force.pending())
    if not finals:
        raise Refused(f"No final notice{f' of {venue}' if venue else ''} is in force for the ex-date {ex_date}.")
    venues = [
        _VenueNotices([notice for notice in finals if notice.venue == one])
        for one in dict.fromkeys(notice.venue for notice in finals)
    ]
    listed = {*Contract.listed().values_list("code", flat=True), *(code for one in venues for code in one.codes)}
    table = read_table(data, layout=POSITIONS, options=replace(options, skip_unknown=True), listed=listed)
    unlisted = sum(len(aside.rows) for aside in table.set_aside if aside.reason == Aside.UNLISTED)
    problems, untouched = list(table.problems), []
    for row in table.rows:
        try:
            if not _place(row, venues, ex_date):
                untouched.append(row)
        except NoMatch as fault:
            problems.append(Problem(row.number, fault.column, str(fault)))
    if problems:
        raise PositionsError(sorted(problems, key=lambda problem: problem.row))
    if not table.rows and not unlisted:
        raise Refused("The file has headings, but no rows.")
    return Book(
        ex_date=ex_date,
        impacts=[impact for one in venues for impact in one.impacts()],
        checked=finals,
        awaited=awaited,
        touched=len(table.rows) - len(untouched),
        untouched=len(untouched) + unlisted,
        notes=[*table.notes, *_strange_ids(untouched)],
    )


class _VenueNotices:
    """One venue's final notices of the day. Where two reach a series, the second starts from the first's result."""

    def __init__(self, notices: list[Notice]) -> None:
        self.venue = notices[0].venue
        self._reached: dict[Notice, set[int]] = {}
        before: dict[int, Terms] = {}
        for notice in notices:
            lines = list(map(Terms._make, Line.objects.filter(calculation=notice.calculation_id).values_list(*_TERMS)))
            self._reached[notice] = {line.pk for line in lines}
            before = {line.pk: line for line in lines} | before
        self.index = SeriesIndex(before.values(), self.venue.expiry_of)
        # A book may know a contract by the code that it has now, as well as by the one in the notice.
        noticed = Line.objects.filter(calculation__in=[notice.calculation_id for notice in notices])
        self.codes = dict(noticed.order_by("-calculation").values_list("series__contract__code", "contract"))
        self.codes |= {terms.contract: terms.contract for terms in before.values()}
        self.held: list[tuple[Row, Terms]] = []

    def reaches(self, values: Mapping[str, Any]) -> bool:
        return values.get("contract") in self.codes or bool(values.get("id") and self.index.with_id(values["id"]))

    def series_for(self, values: Mapping[str, Any]) -> Terms:
        code = values.get("contract") or ""
        return self.index.the_one({**values, "contract": self.codes.get(code, code) or None})

    def impacts(self) -> list[NoticeImpact]:
        quantities = {row.number: row.values["quantity"] for row, _ in self.held}
        impacts = []
        for notice, reached in self._reached.items():
            rows: list[tuple[int, Mapping[str, Any]]] = [
                (
                    row.number,
                    {"id": series.code, "account": row.values.get("account"), "quantity": quantities[row.number]},
                )
                for row, series in self.held
                if series.pk in reached
            ]
            if rows:
                impact = impact_of(notice, rows)
                quantities |= {position.row: position.quantity for position in impact.positions}
                impacts.append(NoticeImpact(notice, impact))
        return impacts


def _place(row: Row, venues: Sequence[_VenueNotices], ex_date: date) -> bool:
    """Hand the row to the venue whose notices list its series. False if none does."""
    values = row.values
    if not (values.get("id") or values.get("contract")):
        raise NoMatch(None, "Give the series' id, or its contract and expiry.")
    found, faults = [], []
    for venue in (venue for venue in venues if venue.reaches(values)):
        try:
            found.append((venue, venue.series_for(values)))
        except NoMatch as fault:
            faults.append(fault)
    if len(found) > 1:
        names = " and on ".join(str(venue.venue) for venue, _ in found)
        raise NoMatch(None, f"It fits a series on {names}. Check one venue's positions at a time.")
    if found:
        venue, series = found[0]
        venue.held.append((row, series))
    # A series that expires before the ex-date is in no notice.
    elif faults and not (values.get("expiry") and values["expiry"].day < ex_date):
        raise faults[0]
    return bool(found)


def _strange_ids(rows: Sequence[Row]) -> list[str]:
    """A mistyped id would otherwise pass for a series that no notice touches."""
    ids = list(dict.fromkeys(row.values["id"] for row in rows if not row.values.get("contract")))
    known: set[str] = set()
    for start in range(0, len(ids), _IDS_PER_QUERY):
        known.update(Series.objects.filter(code__in=ids[start : start + _IDS_PER_QUERY]).values_list("code", flat=True))
    strange = [code for code in ids if code not in known]
    return [f"Ids that no series has, which count as untouched: {len(strange):,} ({some_of(strange)})."] * bool(strange)
