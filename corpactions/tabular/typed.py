"""Figures and days as people type or paste them into a form. What has two readings is refused with both."""

import re
from datetime import date

from corpactions.tabular.currencies import check_currencies, currency_named, without_currency
from corpactions.tabular.errors import TableError

_FIRST_GROUP = "[1-9][0-9]{0,2}"
_COMMA_EITHER_WAY = re.compile(rf"{_FIRST_GROUP},[0-9]{{3}}")
_DECIMAL_COMMA = re.compile("[+-]?[0-9]*,[0-9]+")
_GROUPED = re.compile(
    rf"(?P<whole>{_FIRST_GROUP}(?P<mark>[,.'’ ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*)"
    "(?:(?!(?P=mark))[.,](?P<part>[0-9]+))?"
)
_PLAIN = re.compile(r"[0-9]+\.[0-9]+")
_ANY_CODE = re.compile(r"(?P<before>[A-Za-z]{3}) ?(?P<after>[0-9].*)|(?P<figure>.*[0-9]) ?(?P<code>[A-Za-z]{3})")

_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()  # noqa: SIM905
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})|([0-9]{4})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4})")
_DAY, _YEAR = "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", "(?P<year>[0-9]{4})"
_WEEKDAY, _MONTH, _GAP = "(?:(?P<weekday>[a-z]{3,9}),? )?", "(?P<month>[a-z]{3,9})", "[-., ]"
_IN_WORDS = (
    re.compile(f"{_WEEKDAY}{_DAY}{_GAP}*{_MONTH}{_GAP}*{_YEAR}"),
    re.compile(f"{_WEEKDAY}{_MONTH}{_GAP}*{_DAY}{_GAP}+{_YEAR}"),
)
_YEARS = range(1900, 2200)


def typed_figure(text: str, *, currency: str | None = None) -> str:
    """The text with a decimal point, and with neither grouping nor currency. The digits stay as they were typed.

    A currency is accepted only if it is `currency`. What is no figure, such as "tbd", is left for the caller to judge.
    """
    bare, mark = _split_currency(" ".join(text.split()))
    if mark:
        _refuse_other_currency(mark, currency)
    return "/".join(_with_point(part.strip()) for part in bare.split("/"))


def _split_currency(text: str) -> tuple[str, str | None]:
    bare, mark = without_currency(text)
    if mark is None and (match := _ANY_CODE.fullmatch(text)):
        return match["after"] or match["figure"], (match["before"] or match["code"]).upper()
    return bare, mark


def _refuse_other_currency(mark: str, currency: str | None) -> None:
    if currency is None:
        raise ValueError(f"takes a number alone, without {mark}")
    try:
        agrees = not any(check_currencies([mark], [currency])) if currency_named(mark) else mark == currency
    except TableError:
        typed, wanted = ("pounds", "pence") if currency == "GBX" else ("pence", "pounds")
        raise ValueError(f"is in {typed}, but must be in {wanted} ({currency}): a hundredfold difference") from None
    if not agrees:
        raise ValueError(f"is in {mark}, but must be in {currency}")


def _with_point(text: str) -> str:
    if _COMMA_EITHER_WAY.fullmatch(text):
        raise ValueError(f"{text} can be read in two ways. Write {text.replace(',', '.')} or {text.replace(',', '')}")
    if _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    # A lone point is the decimal point, as on every page and notice.
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        return ".".join(filter(None, (grouped["whole"].replace(grouped["mark"], ""), grouped["part"])))
    return text


def day_in_words(day: date) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]} {day.year}"


def typed_day(text: str) -> date:
    """Reads a day that has one reading: 2027-06-17, 17 June 2027, 17.06.2027, 17/06/2027 or 06/17/2027."""
    text = " ".join(text.split())
    if match := _YEAR_FIRST.fullmatch(text):
        return _existing(text, *(int(part) for part in match.groups() if part and part.isdigit()))
    if match := _YEAR_LAST.fullmatch(text):
        return _from_year_last(text, int(match[1]), int(match[3]), int(match[4]), day_first=match[2] == ".")
    for pattern in _IN_WORDS:
        if (match := pattern.fullmatch(text.lower())) and (month := _position(match["month"], _MONTHS)):
            day = _existing(text, int(match["year"]), month, int(match["day"]))
            if match["weekday"] and _position(match["weekday"], _WEEKDAYS) != day.isoweekday():
                raise ValueError(f"that day is {day_in_words(day)}, so the weekday or the date is wrong")
            return day
    raise ValueError("write the day as 2027-06-17 or 17 June 2027")


def _from_year_last(text: str, first: int, second: int, year: int, *, day_first: bool) -> date:
    if day_first or first > len(_MONTHS) or first == second:
        return _existing(text, year, second, first)
    month_first = _existing(text, year, first, second)
    if second > len(_MONTHS):
        return month_first
    one, other = (day_in_words(day).partition(" ")[2] for day in (date(year, second, first), month_first))
    raise ValueError(f"{text} can be read in two ways. Write {one} or {other}")


def _position(start: str, names: list[str]) -> int | None:
    return next((number for number, name in enumerate(names, 1) if name.lower().startswith(start)), None)


def _existing(text: str, year: int, month: int, day: int) -> date:
    if year not in _YEARS:
        raise ValueError(f"the year {year} cannot be right")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"there is no such day as {text}") from None
