"""Rewrites the shipped tables of closed weekdays from the exchange-calendars package.

That package is not a dependency: `pip install exchange-calendars`, then run this file.
"""

import csv
from pathlib import Path

import exchange_calendars
import pandas

FOLDER = Path(__file__).parents[1] / "corpactions" / "reference" / "calendar_files"
FIRST_DAY, LAST_DAY = "2000-01-01", "2040-12-31"


def generate(code: str) -> None:
    calendar = exchange_calendars.get_calendar(code, start=FIRST_DAY, end=LAST_DAY)
    names = calendar.regular_holidays.holidays(FIRST_DAY, LAST_DAY, return_name=True).to_dict()
    closed = pandas.bdate_range(FIRST_DAY, LAST_DAY).difference(calendar.sessions)
    with (FOLDER / f"{code}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["day", "name"])
        writer.writerows([day.date(), names.get(day, "")] for day in closed)


if __name__ == "__main__":
    for calendar_code in ("XAMS", "XEUR", "XPAR", "XSTO"):
        generate(calendar_code)
