from datetime import date
from pathlib import Path
from typing import Any, get_args

from django.core.management import BaseCommand, CommandParser

from corpactions.accounts.models import User
from corpactions.cli.progress import progress
from corpactions.cli.reading import add_read_options, listed_faults, read_file, read_options, unreadable
from corpactions.engine.errors import not_one_of
from corpactions.errors import Refused
from corpactions.reference.importing.running import LAYOUTS, apply_at_once, new_import, venue_for
from corpactions.reference.importing.steps import source_named
from corpactions.reference.models import Calendar, Import, Venue
from corpactions.tabular import TableError
from corpactions.tabular.options import Covers

_SAID = {"kept": "only kept"}


class Command(BaseCommand):
    help = "Take in a CSV file or a workbook, all or nothing. It needs no worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=LAYOUTS, type=lambda word: word.replace("-", "_"))
        parser.add_argument("file", type=Path)
        parser.add_argument("--venue", help="its code, such as euronext-paris; share prices need none")
        parser.add_argument("--user", required=True, help="the drafter whom the audit trail names")
        parser.add_argument("--day", type=date.fromisoformat, help="the trading day of the market data, as 2016-06-16")
        parser.add_argument(
            "--relist", action="store_true", help="rows with an adjusted series' old terms are new series"
        )
        late = parser.add_mutually_exclusive_group()
        for flag, listing, meaning in (
            ("--newly-listed", Import.Listing.NEW, "were listed after its adjustment"),
            (
                "--missed",
                Import.Listing.MISSED,
                "were listed before its adjustment, or before a takeover offer stopped new months",
            ),
        ):
            about = f"the new series of a contract {meaning}"
            late.add_argument(flag, dest="listing", action="store_const", const=listing.value, help=about)
        parser.add_argument(
            "--keep",
            choices=Import.Keep.values,
            help="write the market data of all series (the default), or of only the shares that need it",
        )
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")
        parser.add_argument("--source", metavar="NAME", help="read it with the choices saved under this name")
        group = parser.add_argument_group("for a calendar, which may also be an iCalendar file")
        group.add_argument("--calendar", metavar="CODE", help="such as XBOM, instead of the calendar of --venue")
        group.add_argument("--year", help="read only the days of this year")
        group.add_argument(
            "--covers", choices=get_args(Covers), help="whether it is the whole year's list, or gives only some days"
        )
        add_read_options(parser)

    def handle(self, *, file: Path, **given: Any) -> None:
        venues, user = Venue.objects.in_bulk(field_name="code"), User.objects.filter(username=given["user"]).first()
        if given["venue"] and given["venue"] not in venues:
            raise Refused(not_one_of(given["venue"], venues, what="venue"))
        if user is None:
            raise Refused(f"there is no user {given['user']!r}")
        if not given["venue"] and given["kind"] not in (Import.Kind.SHARE_PRICES, Import.Kind.CALENDAR):
            raise Refused(f"--venue is required; use one of {', '.join(sorted(venues))}")
        venue = venue_for(given["kind"], venues.get(given["venue"]))
        source = new_import(
            actor=user,
            venue=venue,
            calendar=_calendar(given),
            kind=given["kind"],
            file_name=file.name,
            data=read_file(file),
            trading_day=given["day"],
            options=read_options(given).given,
            file_source=source_named(venue, given["source"]) if given["source"] else None,
            keep=given["keep"] or "",
            relists=given["relist"],
            listing=given["listing"] or "",
        )
        try:
            with progress() as report:
                plan = apply_at_once(source, dry_run=given["dry_run"], report=report)
        except TableError as error:
            raise unreadable(file, error) from None
        for note in plan.notes:
            self.stdout.write(note)
        if given["kind"] == Import.Kind.CALENDAR:
            for _, day, details in (*plan.shown["new"], *plan.shown["changed"]):
                self.stdout.write(f"{day}: {details}")
        for move in plan.moves:
            self.stdout.write(str(move))
        for warning in plan.warnings:
            self.stderr.write(f"Warning: {warning}")
        if plan.problems:
            lines = [f"{file}: nothing was imported. Errors: {len(plan.problems):,}", *listed_faults(plan.problems)]
            lines += ["If those rows are new standard series, use --relist."] * plan.stale
            lines += ["Use --newly-listed or --missed. If the file has both, split it."] * plan.asks_listing
            lines += ["To leave out what is not listed, use --skip-unknown."] * plan.unlisted
            raise Refused("\n".join(lines))
        counts = ", ".join(f"{count:,} {_SAID.get(outcome, outcome)}" for outcome, count in plan.counts.items())
        self.stdout.write(f"{'Dry run' if given['dry_run'] else source}: {counts}.")


def _calendar(given: dict[str, Any]) -> Calendar | None:
    """The one that --calendar names."""
    if given["kind"] != Import.Kind.CALENDAR:
        if flag := next((name for name in ("calendar", "year", "covers") if given[name]), None):
            raise Refused(f"--{flag} is only for a calendar")
        return None
    if given["source"]:
        raise Refused("--source is not for a calendar")
    calendars, code = Calendar.objects.in_bulk(field_name="code"), given["calendar"]
    if code is None and not given["venue"]:
        raise Refused(f"--venue or --calendar is required; the calendars are {', '.join(sorted(calendars))}")
    if code is not None and code not in calendars:
        raise Refused(not_one_of(code, calendars, what="calendar"))
    return calendars.get(code)
