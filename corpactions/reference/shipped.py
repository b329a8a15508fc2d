"""The calendars that ship with the application."""

import csv
import re
import tomllib
from datetime import date
from functools import cache, lru_cache
from pathlib import Path

from corpactions.engine.fields import Frozen


class ShippedCalendar(Frozen):
    name: str
    country: str = ""
    names: tuple[str, ...] = ()
    on_request: bool = False
    first_day: date = date(2000, 1, 1)
    last_day: date = date(2040, 12, 31)
    fixed: tuple[str, ...] = ()
    extra_sessions: tuple[date, ...] = ()

    @property
    def fixed_dates(self) -> list[tuple[int, int]]:
        """The month and the day of each fixed holiday."""
        return [(int(month), int(day)) for month, day in (text.split("-") for text in self.fixed)]


@cache
def shipped_calendars() -> dict[str, ShippedCalendar]:
    listed = tomllib.loads(Path(__file__).with_name("calendars.toml").read_text(encoding="utf-8"))
    return {code: ShippedCalendar(**fields) for code, fields in listed.items()}


def shipped_closed_days(code: str) -> dict[date, str]:
    """Each closed weekday, with its name if that is known."""
    with (Path(__file__).with_name("calendar_files") / f"{code}.csv").open(encoding="utf-8", newline="") as file:
        return {date.fromisoformat(row["day"]): row.get("name", "") for row in csv.DictReader(file)}


@lru_cache(maxsize=500)
def calendar_named_in(market: str) -> str | None:
    """The code of the calendar that a market's name mentions, as XHEL in "Nasdaq Helsinki"."""
    for code, calendar in shipped_calendars().items():
        if re.search(rf"\b({'|'.join([code, calendar.name, *calendar.names])})\b", market, re.IGNORECASE):
            return code
    return None


def calendar_of_country(isin: str) -> str | None:
    return next((code for code, calendar in shipped_calendars().items() if calendar.country == isin[:2]), None)
