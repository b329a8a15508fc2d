"""Gives a new installation its calendars and venues."""

import csv
import tomllib
from datetime import date
from pathlib import Path

from corpactions.audit.operations import operation
from corpactions.reference.models import Calendar, ClosedDay, Venue

CALENDARS = {"XAMS": "Amsterdam", "XEUR": "Eurex", "XPAR": "Paris", "XSTO": "Stockholm"}
FIRST_DAY, LAST_DAY = date(2000, 1, 1), date(2040, 12, 31)

_HERE = Path(__file__).parent


def install_venues() -> list[Venue]:
    """Add the venues that are missing, and return them. What is there is left as it is."""
    shipped = tomllib.loads((_HERE / "venues.toml").read_text(encoding="utf-8"))
    if Venue.objects.filter(code__in=shipped).count() == len(shipped):
        return []
    with operation("venues.installed", reason="Installed the shipped calendars and venues"):
        present = set(Venue.objects.values_list("code", flat=True))
        return [
            Venue.objects.create(code=code, **fields | {"calendar": _calendar(fields["calendar"])})
            for code, fields in shipped.items()
            if code not in present
        ]


def _calendar(code: str) -> Calendar:
    calendar, created = Calendar.objects.get_or_create(
        code=code, defaults={"name": CALENDARS[code], "first_day": FIRST_DAY, "last_day": LAST_DAY}
    )
    if created:
        with (_HERE / "calendar_files" / f"{code}.csv").open(encoding="utf-8", newline="") as file:
            ClosedDay.objects.bulk_create(ClosedDay(calendar=calendar, **row) for row in csv.DictReader(file))
    return calendar
