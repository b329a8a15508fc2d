"""Gives a new installation its calendars and venues."""

import csv
import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from corpactions.audit.history import CREATED, record_history
from corpactions.audit.operations import operation
from corpactions.engine.errors import not_one_of
from corpactions.errors import Refused
from corpactions.reference.bulk import insert_rows
from corpactions.reference.models import Calendar, ClosedDay, Venue
from corpactions.reference.shipped import shipped_calendars

_HERE = Path(__file__).parent


def shipped_venues() -> dict[str, dict[str, Any]]:
    """The fields of each venue, by its code."""
    return tomllib.loads((_HERE / "venues.toml").read_text(encoding="utf-8"))


def refuse_unknown_venues(codes: Iterable[str]) -> None:
    for code in codes:
        if code not in (shipped := shipped_venues()):
            raise Refused(not_one_of(code, shipped, what="venue"))


def install_venues(requested: Collection[str] = ()) -> list[Venue]:
    """Add those of the usual and the requested venues that are missing, and return them. The rest stays as it is."""
    refuse_unknown_venues(requested)
    wanted = {
        code: one for code, one in shipped_venues().items() if not one.pop("on_request", False) or code in requested
    }
    if Venue.objects.filter(code__in=wanted).count() == len(wanted):
        return []
    with operation("venues.installed", reason="Installed the shipped calendars and venues"):
        present = set(Venue.objects.values_list("code", flat=True))
        return [
            Venue.objects.create(code=code, **fields | {"calendar": _calendar(fields["calendar"])})
            for code, fields in wanted.items()
            if code not in present
        ]


def install_calendars() -> list[Calendar]:
    """Add those of the shares' home markets that are missing, and return them."""
    present = set(Calendar.objects.values_list("code", flat=True))
    missing = [code for code, one in shipped_calendars().items() if not one.on_request and code not in present]
    if not missing:
        return []
    with operation("calendars.installed", reason="Installed the calendars of the shares' home markets"):
        return [_calendar(code) for code in missing]


def _calendar(code: str) -> Calendar:
    shipped = shipped_calendars()[code].model_dump(include={"name", "first_day", "last_day"})
    calendar, created = Calendar.objects.get_or_create(code=code, defaults=shipped)
    if created:
        with (_HERE / "calendar_files" / f"{code}.csv").open(encoding="utf-8", newline="") as file:
            rows = ((calendar.pk, row["day"], row.get("name", "")) for row in csv.DictReader(file))
            insert_rows(ClosedDay, ("calendar_id", "day", "name"), rows)
        record_history(ClosedDay.objects.filter(calendar=calendar), CREATED)
    return calendar
