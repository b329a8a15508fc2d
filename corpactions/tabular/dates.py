"""Reads days and expiries, as people write them and as spreadsheets leave them."""

import re
import unicodedata
from calendar import FRIDAY
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from corpactions.engine.expiries import third_friday
from corpactions.engine.phrases import long_date
from corpactions.tabular.cells import EPOCH_1900, Cell, DateCell, NumberCell
from corpactions.tabular.errors import AmbiguousCellError, CellError
from corpactions.tabular.formats import day_of_serial
from corpactions.tabular.options import DateOrder

# English, and what Excel writes in French, German, Dutch, Swedish, Italian and Spanish, without accents.
_MONTH_NAMES = (
    "jan january janv janvier januar januari gen gennaio ene enero",
    "feb february fevr fev fevrier februar februari febbraio febrero",
    "mar march mars mrz marz maerz mrt maart marzo",
    "apr april avr avril aprile abr abril",
    "may mai mei maj mag maggio mayo",
    "jun june juin juni giu giugno junio",
    "jul july juil juillet juli lug luglio julio",
    "aug august aout augustus augusti ago agosto",
    "sep sept september septembre set settembre septiembre",
    "oct october octobre okt oktober ott ottobre octubre",
    "nov november novembre noviembre",
    "dec december decembre dez dezember dic dicembre diciembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_MONTH_CODES = {letter: number for number, letter in enumerate("fghjkmnquvxz", start=1)}
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(lun|mar|mercre|jeu|vendre|same)di|dimanche|mittwoch"
    r"|[a-z]{3,7}[td]ag|ven|fre?|vr)\b[., ]*(?=.*\d.*\d\d)"
)
_FILLER = re.compile(r"\b(den|der|de|le|the|of) ")
_YEARS = range(1990, 2100)
_MAX_LENGTH = 60

_TIME = re.compile(
    r"(?:t|,? |[:-](?=\d\d:\d\d:))(?P<clock>\d\d?:\d\d)(?P<seconds>:\d\d(?:[.,]\d+)?)?(?: ?(?P<half>[ap]m))?"
    r" ?(?:(?P<utc>z|utc|gmt|(?:utc|gmt)?[+-]00(?::?00)?)|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
    r"(?: ?[(\[]?(?:[a-z]{1,3}t|mes?z|uhr|uur|[a-z]+/[a-z_]+|(?<=\()[a-z ]+ time)[)\]]?)?$"
)
# How programs write a moment, each with the way to a form that is understood.
_REWRITTEN = (
    (re.compile(r"^(\d{8})t?([01]\d|2[0-3])([0-5]\d)([0-5]\d)(?!\d)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\w{3} \w{3} \d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$"), r"\1 \3 \2"),
    (re.compile(r"^(\d{4}-\d\d-\d\d)(z|[+-]\d\d:\d\d)$"), r"\1"),
    (re.compile(r"^(\d{8}|\d{6})\.0+$"), r"\1"),
    (re.compile(r"^(\d{4})[m_](\d\d)$"), r"\1-\2"),
    (re.compile(r"^(\d{4})(\d\d)00$"), r"\1-\2"),
    (re.compile(r"^(\d{4})年(\d\d?)月(\d\d?)日"), r"\1-\2-\3"),
    (re.compile(r"(?<=\d) (?:at|um|a|om|kl\.?) (?=\d\d?[:.h]\d\d)"), " "),
    (re.compile(r"^(.{8,}\d)[ -](\d\d)\.(\d\d)\.(\d\d)(?=\.\d{3}|$| [ap]m)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(.{8,}(?<=\d) \d\d?)[.h](\d\d)$"), r"\1:\2"),
    (re.compile(r"([ap])\.m\.$"), r"\1m"),
    (re.compile(r"(?<=\d),? \(?(mon|tue|wed|thu|fri)[a-z]*\)?$"), ""),
)
# Midnight in Tokyo, Hong Kong and Mumbai. That of Europe comes from 21:00 on.
_MIDNIGHTS_IN_UTC = ("15:00", "16:00", "18:30")
_NAME = r"(?P<month>[a-z]+)"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"[-/.,' ]*"
_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?)[-/. ](?P<day>\d\d?)",
        # 2016.1 is not accepted: it may be what a spreadsheet left of 2016.10.
        r"(?P<year>\d{4})(?:[-/ ]|\.(?=\d\d))(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        rf"{_NAME}{_GAP}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}(?P<day>\d\d?))?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|er)?{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}(?P<day>\d\d?)(?:st|nd|rd|th)?[-/,' ]+{_YEAR}",
    )
)
# In 16-06-17 and 160617 a short year comes first as often as last, so the user must give the order.
_TERSE = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d\d)|(\d\d)(\d\d)(\d\d)", re.ASCII)
_MONTH_AND_YEAR = re.compile(r"(0[1-9]|1[0-2])(20\d\d)", re.ASCII)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EITHER_ORDER = re.compile(
    r"(\d\d?)(?:[/.]|[- ](?=.*\d{4})) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)|(\d\d)(\d\d)(20\d\d)", re.ASCII
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
# 062017 once a spreadsheet has dropped its zero.
_MONTH_WITHOUT_ZERO = re.compile(r"[1-9]20\d\d", re.ASCII)
# Higher numbers are more often a date whose separators and first zero are gone.
_LAST_SERIAL_YEAR = 2049
_MONTH_CODE = re.compile(rf"([{''.join(_MONTH_CODES)}])[ '-]?(\d{{4}}|\d\d?)", re.ASCII)
_DAY_AND_MONTH = re.compile(rf"\d\d?{_GAP}{_NAME}\.?")
_NO_YEAR = (
    "was entered without a year: a spreadsheet takes Dec-16 for 16 December of the current year. "
    "Write the month as 2016-12, or the date in full."
)


@dataclass(frozen=True, slots=True)
class Expiry:
    """An expiry as a file gives it. When only the month was given, `day` is its third Friday."""

    day: date
    month_only: bool

    @classmethod
    def in_month(cls, year: int, month: int) -> "Expiry":
        return cls(third_friday(year, month), month_only=True)

    def __str__(self) -> str:
        return f"{self.day:%Y-%m}" if self.month_only else self.day.isoformat()


class DateReader:
    """Reads each date by its own shape, and one like 03/04/2027 by what the file's other dates show."""

    def __init__(self, cells: Collection[Cell], *, order: DateOrder | None) -> None:
        texts = [_tidy(cell) for cell in cells]
        self._has_serials = any(_SERIAL.fullmatch(text) and not _MONTH_WITHOUT_ZERO.fullmatch(text) for text in texts)
        self._shown: set[DateOrder] = set()
        for text in texts:
            if len(readings := _by_order(text)) == 1:
                self._shown.update(readings)
        self._chosen = order
        self._order = order or (next(iter(self._shown)) if len(self._shown) == 1 else None)

    def day(self, cell: Cell) -> date:
        if isinstance(cell, DateCell) and cell.day.year in _YEARS:
            return cell.day
        written = self.expiry(cell)
        if written.month_only:
            raise CellError("is a month, but a day is needed.")
        return written.day

    def expiry(self, cell: Cell) -> Expiry:
        """Reads an expiry as it is written. The contract's other rows say whether the 1st stands for its month."""
        if isinstance(cell, DateCell):
            written = _stored(cell)
        else:
            written = self._written(_tidy(cell), cell.epoch if isinstance(cell, NumberCell) else EPOCH_1900)
            _check_time(cell, written.day)
        if written.day.year not in _YEARS:
            raise CellError(f"is not a date from {_YEARS[0]} to {_YEARS[-1]}.")
        return written

    def _written(self, text: str, epoch: date) -> Expiry:
        terse = _by_any_order(text)
        if self._chosen == "ymd" and "ymd" in terse:
            return Expiry(terse["ymd"], month_only=False)
        if readings := _by_order(text):
            return Expiry(self._settle(readings), month_only=False)
        if _SERIAL.fullmatch(text):
            return Expiry(self._serial(text, epoch), month_only=False)
        if code := _MONTH_CODE.fullmatch(text):
            if len(code[2]) == 1 or _year(code[2]) not in _YEARS:
                raise CellError("is a month code that does not tell its year. Write it as U16 or U2016.")
            return Expiry.in_month(_year(code[2]), _MONTH_CODES[code[1]])
        for form in _FORMS:
            if match := form.fullmatch(text):
                with suppress(ValueError):
                    year, month = _year(match["year"]), _MONTHS.get(match["month"]) or int(match["month"])
                    if year not in _YEARS and terse:
                        break
                    if day := match.groupdict().get("day"):
                        return Expiry(date(year, month, int(day)), month_only=False)
                    return Expiry.in_month(year, month)
        if self._chosen in terse:
            return Expiry(terse[self._chosen], month_only=False)
        if match := _MONTH_AND_YEAR.fullmatch(text):
            return Expiry.in_month(int(match[2]), int(match[1]))
        if terse and not self._chosen:
            if "ymd" in terse and len(terse) > len(set(terse.values())) == 1:
                return Expiry(terse["ymd"], month_only=False)
            raise _which_order(terse)
        if (match := _DAY_AND_MONTH.fullmatch(text)) and match["month"] in _MONTHS:
            raise CellError(_NO_YEAR)
        if re.fullmatch(r"\d\d?[-/]\d\d", text):
            raise CellError("may be a month with its year, or a day without one. Write the month as 2016-06.")
        if text.isdecimal() and len(text) in (10, 13):
            raise CellError("seems to count seconds, from a day that the file does not tell. Write it as 2016-06-17.")
        raise CellError("is not a date. Write a day as 2016-06-17, or a month as 2016-06.")

    def _serial(self, text: str, epoch: date) -> date:
        day = day_of_serial(text.replace(",", "."), epoch)
        if _MONTH_WITHOUT_ZERO.fullmatch(text) and not (self._has_serials and text[0] == "4"):
            raise CellError(
                f"may be the month 0{text} after a spreadsheet dropped its zero. Write it as {text[1:]}-0{text[0]}."
            )
        if day.year > _LAST_SERIAL_YEAR:
            raise CellError(f"would be a spreadsheet's day in {day.year}. Write the date as 2016-06-17.")
        return day

    def _settle(self, readings: dict[DateOrder, date]) -> date:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._order is None:
            raise _which_order(readings)
        if self._order not in (self._shown or readings):
            raise CellError("would be read in another order than the file's other dates show.")
        return readings[self._order]


def is_date(cell: Cell) -> bool:
    """Whether it has the shape of a day or a month."""
    return isinstance(cell, DateCell) or as_expiry(cell) is not None


@lru_cache(maxsize=2**12)
def as_expiry(cell: Cell) -> Expiry | None:
    """One reading of it, by which to tell what a row is. It is not good enough for the row's value."""
    if not any(map(str.isdigit, str(cell))):
        return None
    try:
        return DateReader((), order=None if str(cell).isdecimal() else "dmy").expiry(cell)
    except (CellError, AmbiguousCellError):
        return None


def _check_time(cell: Cell, day: date) -> None:
    """Refuse a time of day that may stand for the midnight of the next day. Nothing expires the day after a Friday."""
    time = _TIME.search(_plain(cell))
    if time is None or day.weekday() == FRIDAY:
        return
    hour, minute = time["clock"].split(":")
    clock = f"{int(hour) % 12 + 12 if time['half'] == 'pm' else int(hour):02}:{minute}"
    if time["utc"] and (clock >= "21:00" or clock in _MIDNIGHTS_IN_UTC):
        raise CellError("is a time in UTC that may be the next day on the exchange. Write the day alone.")
    if clock == "23:59" and (time["seconds"] or "").replace(",", ".") >= ":59.5":
        raise CellError("is a hair below midnight, and may mean either day. Write the day alone.")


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
        *parts, digits = filter(None, match.groups())
        (first, second), year = map(int, parts), _year(digits)
        with suppress(ValueError):
            readings["dmy"] = date(year, second, first)
        with suppress(ValueError):
            readings["mdy"] = date(year, first, second)
    return readings


def _by_any_order(text: str) -> dict[DateOrder, date]:
    """The same for a date that may also start with a short year."""
    readings: dict[DateOrder, date] = {}
    if match := _TERSE.fullmatch(text):
        first, second, third = filter(None, match.groups())
        readings = _by_order(f"{first}/{second}/{third}")
        if len(first) == 2:
            with suppress(ValueError):
                readings["ymd"] = date(_year(first), int(second), int(third))
    return readings


def _which_order(readings: dict[DateOrder, date]) -> AmbiguousCellError:
    choices: dict[str, str] = {order: f"{long_date(day)} ({_ORDERS[order]})" for order, day in readings.items()}
    return AmbiguousCellError("date_order", choices)


def _plain(cell: Cell) -> str:
    letters = unicodedata.normalize("NFD", str(cell)[:_MAX_LENGTH].lower().replace("’", "'"))
    text = " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())
    for form, understood in _REWRITTEN:
        text = form.sub(understood, text)
    return text


def _tidy(cell: Cell) -> str:
    return _FILLER.sub("", _WEEKDAY.sub("", _TIME.sub("", _plain(cell))))


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)
