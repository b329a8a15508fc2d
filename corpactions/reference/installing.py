"""Gives a new installation its calendars and venues."""

import tomllib
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from corpactions.audit.history import CREATED, record_history
from corpactions.audit.operations import operation
from corpactions.engine.errors import not_one_of
from corpactions.errors import Refused
from corpactions.reference.bulk import insert_rows
from corpactions.reference.models import Calendar, ClosedDay, ExtraSession, FixedHoliday, Venue
from corpactions.reference.shipped import shipped_calendars, shipped_closed_days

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
    shipped = shipped_calendars()[code]
    fields = shipped.model_dump(include={"name", "first_day", "last_day"})
    calendar, created = Calendar.objects.get_or_create(code=code, defaults=fields)
    if created:
        _add(
            ClosedDay, calendar, ("day", "name"), [(str(day), name) for day, name in shipped_closed_days(code).items()]
        )
        _add(ExtraSession, calendar, ("day", "name"), [(str(day), "") for day in shipped.extra_sessions])
        _add(FixedHoliday, calendar, ("month", "day"), shipped.fixed_dates)
    return calendar


def _add(
    model: type[ClosedDay | ExtraSession | FixedHoliday],
    calendar: Calendar,
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
) -> None:
    if rows:
        insert_rows(model, ("calendar_id", *columns), ((calendar.pk, *row) for row in rows))
        record_history(model.objects.filter(calendar=calendar), CREATED)
