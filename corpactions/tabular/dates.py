"""Reads days and expiries, as people write them and as spreadsheets leave them."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from corpactions.engine.expiries import third_friday
from corpactions.tabular.cells import Cell, DateCell
from corpactions.tabular.errors import AmbiguousCellError, CellError
from corpactions.tabular.formats import EPOCH_1900
from corpactions.tabular.options import DateOrder, FirstOfMonth

# English, and what Excel writes in French, German, Dutch and Swedish.
_MONTH_NAMES = (
    "jan january janv janvier januar januari",
    "feb february févr fév février februar februari",
    "mar march mars mrz mär märz mrt maart",
    "apr april avr avril",
    "may mai mei maj",
    "jun june juin juni",
    "jul july juil juillet juli",
    "aug august août augustus augusti",
    "sep sept september septembre",
    "oct october octobre okt oktober",
    "nov november novembre",
    "dec december déc décembre dez dezember",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_YEARS = range(1990, 2100)
_MAX_LENGTH = 60

# A zone is accepted only at midnight: 22:00Z may well stand for the next day in Paris.
_TIME = re.compile(r"[t ](00:00(:00(\.0+)?)?(z|[+-]\d\d:?\d\d)|\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?)$")
_NAME = r"(?P<month>[a-zäéû]+)"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"[-/.,' ]*"
_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        # 2016.1 is not accepted: it may be what a spreadsheet left of 2016.10.
        r"(?P<year>\d{4})(?:[-/ ]|\.(?=\d\d))(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        rf"{_NAME}{_GAP}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}(?P<day>\d\d?))?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    )
)
# 16-06-17 is not accepted: with hyphens, a short year comes first as often as last.
_EITHER_ORDER = re.compile(r"(\d\d?)(?:[/.]|-(?=.*\d{4})) ?(\d\d?)[-/.] ?(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]0+)?", re.ASCII)
_DAY_AND_MONTH = re.compile(rf"\d\d?{_GAP}{_NAME}\.?")
_NO_YEAR = (
    "was entered without a year: a spreadsheet takes Dec-16 for 16 December of the current year. "
    "Write the month as 2016-12, or the date in full."
)


@dataclass(frozen=True, slots=True)
class Expiry:
    """When only the month was given, `day` is its third Friday."""

    day: date
    month_only: bool

    @classmethod
    def in_month(cls, year: int, month: int) -> "Expiry":
        return cls(third_friday(year, month), month_only=True)

    def __str__(self) -> str:
        return f"{self.day:%Y-%m}" if self.month_only else self.day.isoformat()


class DateReader:
    """Reads each date by its own shape, and one like 03/04/2027 by what the file's other dates show."""

    def __init__(
        self,
        *,
        days: Iterable[Cell],
        expiries: Collection[Cell],
        order: DateOrder | None,
        first_of_month: FirstOfMonth | None,
    ) -> None:
        self._shown: set[DateOrder] = set()
        for cell in (*days, *expiries):
            if len(readings := _by_order(_tidy(cell))) == 1:
                self._shown.update(readings)
        self._order = order or (next(iter(self._shown)) if len(self._shown) == 1 else None)
        # One expiry on another day shows that the dates are real ones, and not months that gained a day.
        self._first_of_month = first_of_month or ("day" if any(map(self._is_later_day, expiries)) else None)

    def day(self, cell: Cell) -> date:
        if isinstance(cell, DateCell) and cell.day.year in _YEARS:
            return cell.day
        written = self._read(cell)
        if written.month_only:
            raise CellError("is a month, but a day is needed.")
        return written.day

    def expiry(self, cell: Cell) -> Expiry:
        written = self._read(cell)
        if written.month_only or written.day.day != 1 or self._first_of_month == "day":
            return written
        month = Expiry.in_month(written.day.year, written.day.month)
        if self._first_of_month == "month":
            return month
        raise AmbiguousCellError(
            "first_of_month",
            {"day": _spelled(written.day), "month": f"the month's expiry on {_spelled(month.day)}"},
        )

    def _is_later_day(self, cell: Cell) -> bool:
        try:
            written = self._read(cell)
        except (CellError, AmbiguousCellError):
            return False
        return not written.month_only and written.day.day != 1

    def _read(self, cell: Cell) -> Expiry:
        written = _stored(cell) if isinstance(cell, DateCell) else self._written(_tidy(cell))
        if written.day.year not in _YEARS:
            raise CellError(f"is not a date from {_YEARS[0]} to {_YEARS[-1]}.")
        return written

    def _written(self, text: str) -> Expiry:
        if readings := _by_order(text):
            return Expiry(self._settle(readings), month_only=False)
        if serial := _SERIAL.fullmatch(text):
            return Expiry(EPOCH_1900 + timedelta(days=int(serial[1])), month_only=False)
        for form in _FORMS:
            if match := form.fullmatch(text):
                with suppress(ValueError):
                    year, month = _year(match["year"]), _MONTHS.get(match["month"]) or int(match["month"])
                    if day := match.groupdict().get("day"):
                        return Expiry(date(year, month, int(day)), month_only=False)
                    return Expiry.in_month(year, month)
        if (match := _DAY_AND_MONTH.fullmatch(text)) and match["month"] in _MONTHS:
            raise CellError(_NO_YEAR)
        raise CellError("is not a date. Write a day as 2016-06-17, or a month as 2016-06.")

    def _settle(self, readings: dict[DateOrder, date]) -> date:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._order is None:
            names = {"dmy": "day first", "mdy": "month first"}
            raise AmbiguousCellError(
                "date_order", {order: f"{_spelled(day)} ({names[order]})" for order, day in readings.items()}
            )
        if self._shown and self._order not in self._shown:
            raise CellError("would be read in another order than the file's other dates show.")
        return readings[self._order]


def _stored(cell: DateCell) -> Expiry:
    day = cell.day
    if not cell.shows_year:
        raise CellError(_NO_YEAR)
    if cell.shows_day or day == third_friday(day.year, day.month):
        return Expiry(day, month_only=False)
    if day.day == 1:  # What a spreadsheet makes of a typed month.
        return Expiry.in_month(day.year, day.month)
    raise CellError("is shown as a month but holds another day than its expiry. Show the date in full.")


def _by_order(text: str) -> dict[DateOrder, date]:
    """The day that a date such as 03/04/2027 is, in each order in which it exists."""
    readings: dict[DateOrder, date] = {}
    if match := _EITHER_ORDER.fullmatch(text):
        first, second, year = int(match[1]), int(match[2]), _year(match[3])
        with suppress(ValueError):
            readings["dmy"] = date(year, second, first)
        with suppress(ValueError):
            readings["mdy"] = date(year, first, second)
    return readings


def _tidy(cell: Cell) -> str:
    return _TIME.sub("", " ".join(str(cell)[:_MAX_LENGTH].lower().split()))


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _spelled(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
