"""Reads an iCalendar file's whole-day events (RFC 5545) as the rows of a calendar's table."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from dateutil.rrule import rrulestr

from corpactions.tabular.decoding import readings_of
from corpactions.tabular.errors import CellError, TableError
from corpactions.tabular.layouts import CALENDAR
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.table import Problem, Row, SetAside, Table
from corpactions.tabular.vocabulary import DAY_STATUSES, fold

_MOST_BYTES = 2 << 20
_YEARS = range(1900, 2100)
_DAY = timedelta(days=1)
_START = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*BEGIN:VCALENDAR", re.IGNORECASE)
_FOLD = re.compile(rb"(?<=[\x80-\xff])(\r?\n[ \t])([\x80-\xbf]+)")
_RULE_PARTS = {"FREQ", "UNTIL", "COUNT", "INTERVAL", "BYMONTH", "BYMONTHDAY", "BYDAY", "BYSETPOS", "WKST"}


@dataclass(frozen=True)
class _Event:
    line: int
    uid: str
    name: str
    first: date
    length: timedelta | None  # from its first day to its last; none if it takes only part of a day
    status: str | None
    cancelled: bool
    rule: str
    replaces: date | None  # an occurrence of the repeating event with the same uid
    also_on: list[date] = field(default_factory=list)
    not_on: list[date] = field(default_factory=list)


def is_icalendar(data: bytes) -> bool:
    return _START.match(data[:200].replace(b"\0", b"")) is not None


def read_icalendar(data: bytes, options: ReadOptions) -> Table:
    """A row's number is the line on which its event begins."""
    if len(data) > _MOST_BYTES:
        raise TableError(f"The iCalendar file is larger than the limit of {_MOST_BYTES >> 20} MB.")
    if options.columns or options.defaults or options.only:
        raise TableError("An iCalendar file has no columns to choose, fill in or filter by.")
    events, problems = [], []
    for line, component in _components(_text_of(data, options.encoding)):
        try:
            events.append(_event(line, component))
        except CellError as fault:
            problems.append(Problem(line, None, str(fault)))
    asides = {
        "cancelled events": [one for one in events if one.cancelled],
        "events that take only part of a day": [one for one in events if one.length is None and not one.cancelled],
    }
    single = {one.first.year for one in events if not one.rule}
    years = [int(options.year)] if options.year else single or {one.first.year for one in events}
    return Table(
        columns=CALENDAR.headings,
        rows=list(_rows(events, years)),
        problems=problems,
        ignored=(),
        skipped=(),
        set_aside=tuple(
            SetAside(reason, tuple(one.line for one in some), tuple(f"{one.name} ({one.first})" for one in some))
            for reason, some in asides.items()
            if some
        ),
    )


def _text_of(data: bytes, encoding: str | None) -> str:
    # A long line may be folded in the middle of a character, which is made whole before it is decoded.
    texts, doubt = readings_of(_FOLD.sub(rb"\2\1", data), encoding)
    if doubt:
        raise doubt
    lines = re.split(r"\r\n|\r|\n", texts[0].rstrip())
    # A space before a fold is part of the value. At the end of any other line it is litter.
    return "\n".join(
        line if following.startswith((" ", "\t")) else line.rstrip() for line, following in pairwise([*lines, ""])
    )


def _components(text: str) -> Iterator[tuple[int, Any]]:
    """Each event is parsed by itself, so that a fault can be given its line."""
    from icalendar import Event  # it takes a tenth of a second, which every command would pay

    if not text.upper().endswith("END:VCALENDAR"):
        raise TableError("The iCalendar file does not end with END:VCALENDAR. It may have been cut short.")
    lines = text.split("\n")
    marks = [(at, mark) for at, line in enumerate(lines) if (mark := line.upper().strip()).endswith(":VEVENT")]
    begins, ends = ([at for at, mark in marks if mark == f"{word}:VEVENT"] for word in ("BEGIN", "END"))
    for begin, following in zip(begins, [*begins[1:], len(lines)], strict=False):
        end = next((at for at in ends if begin < at < following), None)
        if end is None:
            raise TableError(f"The event that begins in line {begin + 1} has no END:VEVENT.")
        try:
            # As bytes, since the library may take a text for the name of a file.
            yield begin + 1, Event.from_ical("\n".join(lines[begin : end + 1]).strip().encode())
        except ValueError as error:
            raise TableError(f"The event that begins in line {begin + 1} cannot be read: {error}") from None
    if len(begins) != len(ends):
        raise TableError("The iCalendar file has an END:VEVENT that no event belongs to. It is damaged.")


def _event(line: int, component: Any) -> _Event:
    if "DTSTART" not in component:
        raise CellError("The event has no DTSTART.")
    try:
        for name, why in component.errors:
            if name in (None, "DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID"):
                raise ValueError(f"{name or 'A line'} is not valid ({why})")
        start, end, replaces = component.start, component.end, component.get("RECURRENCE-ID")
        return _Event(
            line=line,
            uid=str(component.get("UID", "")),
            name=" ".join("".join(c if c.isprintable() else " " for c in str(component.get("SUMMARY", ""))).split()),
            first=_day_of(start),
            length=_length(start, end),
            status=_status(component),
            cancelled=str(component.get("STATUS", "")).upper() == "CANCELLED",
            rule=_rule(component),
            replaces=_day_of(replaces.dt) if replaces else None,
            also_on=[_day_of(begins) for begins, _ in component.rdates],
            not_on=list(map(_day_of, component.exdates)),
        )
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise CellError(f"The event cannot be read: {error}.") from None


def _day_of(moment: date) -> date:
    day = moment.date() if isinstance(moment, datetime) else moment
    if day.year not in _YEARS:
        raise CellError(f"{day} is not a date from {_YEARS[0]} to {_YEARS[-1]}.")
    return day


def _length(start: date, end: date) -> timedelta | None:
    """An event ends before its DTEND. Some programs write a whole day as midnight to midnight, or to 23:59."""
    _day_of(end)  # refuses an end that is out of all range
    lasts = end - start
    if lasts < timedelta(0):
        raise CellError("The event ends before it starts.")
    if not isinstance(start, datetime):
        return max(lasts - _DAY, timedelta(0))
    if lasts < timedelta(hours=23):
        return None
    if start.time() != time(0):
        raise CellError(f"The event starts at {start:%H:%M} and runs into another day. Make it a whole-day event.")
    return (end - timedelta(minutes=1) - start).days * _DAY


def _status(component: Any) -> str | None:
    """A category may say what a table says in its status column. Nearly any event may be filed under holidays."""
    named = {fold(str(category)) for category in component.categories}
    said = {DAY_STATUSES[word] for word in named if word in DAY_STATUSES and "holiday" not in word}
    if len(said) > 1:
        raise CellError("The event's categories say both open and closed.")
    return said.pop() if said else None


def _rule(component: Any) -> str:
    if not (rules := component.rrules):
        return ""
    if len(rules) > 1 or rules[0].get("FREQ") != ["YEARLY"] or not _RULE_PARTS.issuperset(rules[0]):
        raise CellError("The event repeats otherwise than by a yearly rule. List each of its days as an event.")
    if min(rules[0].get("INTERVAL", [1])) < 1:
        raise CellError("The event's INTERVAL must be at least 1.")
    rule: str = rules[0].to_ical().decode()
    rrulestr(rule, ignoretz=True)  # refuses a rule that makes no sense
    return rule


def _rows(events: list[_Event], years: Collection[int]) -> Iterator[Row]:
    """A repeating event counts in the `years` alone, since it would otherwise go on for ever."""
    replaced = {(one.uid, one.replaces) for one in events if one.replaces}
    for event in events:
        if event.cancelled or event.length is None:
            continue
        starts = {event.first, *event.also_on}
        if event.rule:
            rule = rrulestr(event.rule, dtstart=datetime.combine(event.first, time(0)), ignoretz=True)
            end = datetime.combine(date(max(years), 12, 31), time(0))
            starts |= {moment.date() for moment in rule.between(datetime.combine(event.first, time(0)), end, inc=True)}
            starts = {day for day in starts if day.year in years}
        for day in sorted(starts.difference(event.not_on)):
            if event.replaces or (event.uid, day) not in replaced:
                yield Row(event.line, CALENDAR.headings, (day, day + event.length, event.name, event.status))
