"""Reads a market's closed days and extra sessions, from a table or an iCalendar file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

from corpactions.engine.expiries import is_weekday
from corpactions.tabular.errors import CellError
from corpactions.tabular.ical import is_icalendar, read_icalendar
from corpactions.tabular.layouts import CALENDAR
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.reader import read_table
from corpactions.tabular.table import Problem, Row, Table

_LONGEST_CLOSURE = 31
_SHORT_DAY = re.compile(r"half[- ](trading )?day|early clos|clos\w+ early|late open|shortened", re.IGNORECASE)
_SESSION = re.compile(r"\b(special|extra|additional|live) (trading|session)|\btrading session", re.IGNORECASE)


@dataclass(frozen=True)
class ListedDay:
    row: int
    day: date
    name: str
    trades: bool
    has_status: bool  # the file says that it is open or closed, and does not just list it


@dataclass(frozen=True)
class HolidayList:
    days: list[ListedDay]
    problems: list[Problem]
    notes: list[str]


def read_holidays(data: bytes, options: ReadOptions) -> HolidayList:
    """Raises as `read_table` does."""
    options = replace(options, skip_unknown=False)
    table: Table = (
        read_icalendar(data, options) if is_icalendar(data) else read_table(data, layout=CALENDAR, options=options)
    )
    days, problems = list[ListedDay](), list(table.problems)
    for row in table.rows:
        try:
            days += list(_days_of(row))
        except CellError as fault:
            problems.append(Problem(row.number, None, str(fault)))
    return HolidayList(days, sorted(problems, key=lambda problem: problem.row), table.notes)


def _days_of(row: Row) -> Iterator[ListedDay]:
    values = row.values
    first, name, status = values["date"], values.get("name") or "", values.get("status")
    last = values.get("last_date") or first
    if not 0 <= (last - first).days < _LONGEST_CLOSURE:
        raise CellError(f"It runs from {first} to {last}. It must end within {_LONGEST_CLOSURE} days of its start.")
    for offset in range((last - first).days + 1):
        day = first + timedelta(days=offset)
        trades = status == "open" if status else _trades_by_name(day, name)
        yield ListedDay(row.number, day, name, trades, has_status=bool(status) or trades)


def _trades_by_name(day: date, name: str) -> bool:
    """Exchanges list short days and weekend sessions among their holidays. Any other day on such a list is closed."""
    if _SHORT_DAY.search(name) and is_weekday(day):
        return True
    if _SESSION.search(name) and is_weekday(day):
        raise CellError(
            f"{name[:60]!r} may be a holiday or a trading day. Give it the status open or closed, which in an iCalendar"
            " file is a category."
        )
    return _SESSION.search(name) is not None
