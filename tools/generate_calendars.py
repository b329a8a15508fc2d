"""Rewrites the shipped tables of closed weekdays from the exchange-calendars package.

That package is not a dependency: `pip install exchange-calendars`, then run this file.
"""

import csv
import tomllib
from pathlib import Path

import exchange_calendars
import pandas

FOLDER = Path(__file__).parents[1] / "corpactions" / "reference" / "calendar_files"
FIRST_DAY, LAST_DAY = "2000-01-01", "2040-12-31"


def generate(code: str, last_day: str) -> None:
    calendar = exchange_calendars.get_calendar(code, start=FIRST_DAY, end=last_day)
    regular = calendar.regular_holidays
    names = regular.holidays(FIRST_DAY, last_day, return_name=True).to_dict() if regular else {}
    closed = pandas.bdate_range(FIRST_DAY, last_day).difference(calendar.sessions)
    with (FOLDER / f"{code}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["day", "name"])
        writer.writerows([day.date(), names.get(day, "")] for day in closed)


if __name__ == "__main__":
    for calendar_code, fields in tomllib.loads((FOLDER.parent / "calendars.toml").read_text("utf-8")).items():
        generate(calendar_code, str(fields.get("last_day", LAST_DAY)))
