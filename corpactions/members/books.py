"""A member's whole book, checked against every final notice of one ex-date. Nothing is stored."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from corpactions.adjustments.timeline.turns import applied_runs
from corpactions.engine.errors import some_of
from corpactions.errors import Refused
from corpactions.members.positions import Holding, Impact, PositionCheck, PositionsError
from corpactions.notices.models import Notice
from corpactions.reference.bulk import Among
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Contract, Series, Venue
from corpactions.tabular import POSITIONS, Problem, ReadOptions, Row, read_table
from corpactions.tabular.asides import Aside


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
    """Check a book against an ex-date. A row of a noticed contract that fits no series is an error."""
    in_force = Notice.objects.in_force().filter(ex_date=ex_date).select_related("adjustment__venue", "calculation")
    in_force = in_force.filter(adjustment__venue=venue) if venue else in_force
    by_run = {notice.calculation_id: notice for notice in in_force.filter(kind=Notice.Kind.FINAL)}
    finals = [
        by_run[pk] for pk in applied_runs().filter(pk__in=list(filter(None, by_run))).values_list("pk", flat=True)
    ]
    if not finals:
        raise Refused(f"No final notice{f' of {venue}' if venue else ''} is in force for the ex-date {ex_date}.")
    held: dict[PositionCheck, list[Row]] = {
        PositionCheck([notice for notice in finals if notice.venue == one]): []
        for one in dict.fromkeys(notice.venue for notice in finals)
    }
    listed = {*Contract.listed().values_list("code", flat=True), *(code for check in held for code in check.codes)}
    table = read_table(data, layout=POSITIONS, options=replace(options, skip_unknown=True), listed=listed)
    unlisted = sum(len(aside.rows) for aside in table.set_aside if aside.reason == Aside.UNLISTED)
    problems, untouched = list(table.problems), list[Row]()
    for row in table.rows:
        try:
            (held[check] if (check := _check_for(row, held, ex_date)) else untouched).append(row)
        except NoMatch as fault:
            problems.append(Problem(row.number, fault.column, str(fault)))
    if problems:
        raise PositionsError(sorted(problems, key=lambda problem: problem.row))
    if not table.rows and not unlisted:
        raise Refused("The file has headings, but no rows.")
    matches = {check: check.match([(row.number, row.values) for row in rows]) for check, rows in held.items()}
    return Book(
        ex_date=ex_date,
        impacts=[impact for check, (holdings, _) in matches.items() for impact in _impacts(check, holdings)],
        checked=finals,
        awaited=list(in_force.pending()),
        touched=len(table.rows) - len(untouched),
        untouched=len(untouched) + unlisted,
        notes=[*table.notes, *(note for _, notes in matches.values() for note in notes), *_strange_ids(untouched)],
    )


def _check_for(row: Row, checks: Iterable[PositionCheck], ex_date: date) -> PositionCheck | None:
    """That of the venue whose notices list the row's series. None if none does."""
    code, contract, expiry = (row.values.get(name) for name in ("id", "contract", "expiry"))
    if not (code or contract):
        raise NoMatch(None, "Give the series' id, or its contract and expiry.")
    reaching = [check for check in checks if contract in check.codes or (code and check.index.with_id(code))]
    faults = {check: check.fault_of(row.values) for check in reaching}
    fitting = [check for check, fault in faults.items() if fault is None]
    if len(fitting) > 1:
        names = " and on ".join(str(check.venue) for check in fitting)
        raise NoMatch(None, f"It fits a series on {names}. Check one venue's positions at a time.")
    # A series that expires before the ex-date may be in no notice.
    if faults and not fitting and not (expiry and expiry.day < ex_date):
        raise next(filter(None, faults.values()))
    return fitting[0] if fitting else None


def _impacts(check: PositionCheck, holdings: list[Holding]) -> Iterator[NoticeImpact]:
    """What each notice does to the holdings. Where two reach a series, the second starts from the first's result."""
    for notice, series in check.terms.items():
        if reached := [one for one in holdings if one.series_id in series]:
            impact = check.impact(notice, reached)
            after = {position.row: position.quantity for position in impact.positions}
            holdings = [one._replace(quantity=after.get(one.row, one.quantity)) for one in holdings]
            yield NoticeImpact(notice, impact)


def _strange_ids(rows: Sequence[Row]) -> Iterator[str]:
    """Name the ids that no series has. A mistyped one would otherwise pass for a series that no notice touches."""
    ids = list(dict.fromkeys(row.values["id"] for row in rows if not row.values.get("contract")))
    known = set(Series.objects.filter(Among("code", ids)).values_list("code", flat=True))
    if strange := [code for code in ids if code not in known]:
        yield f"Ids that no series has, which count as untouched: {len(strange):,} ({some_of(strange)})."
