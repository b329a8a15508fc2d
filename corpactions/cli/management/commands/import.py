from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from corpactions.accounts.models import User
from corpactions.cli.reading import add_read_options, read_file, read_options, unreadable
from corpactions.engine.errors import not_one_of
from corpactions.errors import Refused
from corpactions.reference.importing.running import LAYOUTS, apply_at_once, new_import
from corpactions.reference.models import Venue
from corpactions.tabular import TableError


class Command(BaseCommand):
    help = "Take in a CSV or Excel file, all or nothing. It needs no worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=LAYOUTS, type=lambda word: word.replace("-", "_"))
        parser.add_argument("file", type=Path)
        parser.add_argument("--venue", required=True, help="its code, such as euronext-paris")
        parser.add_argument("--user", required=True, help="the drafter whom the audit trail names")
        parser.add_argument("--day", type=date.fromisoformat, help="the trading day of the market data, as 2016-06-16")
        parser.add_argument(
            "--relist", action="store_true", help="rows with an adjusted series' old terms are new series"
        )
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")
        add_read_options(parser)

    def handle(self, *, file: Path, **given: Any) -> None:
        venues, user = Venue.objects.in_bulk(field_name="code"), User.objects.filter(username=given["user"]).first()
        if given["venue"] not in venues:
            raise Refused(not_one_of(given["venue"], venues, what="venue"))
        if user is None:
            raise Refused(f"there is no user {given['user']!r}")
        source = new_import(
            actor=user,
            venue=venues[given["venue"]],
            kind=given["kind"],
            file_name=file.name,
            data=read_file(file),
            trading_day=given["day"],
            options={name: value for name, value in asdict(read_options(given)).items() if value},
            relists=given["relist"],
        )
        try:
            plan = apply_at_once(source, dry_run=given["dry_run"])
        except TableError as error:
            raise unreadable(file, error) from None
        for note in plan.notes:
            self.stdout.write(note)
        if plan.problems:
            first = sorted(plan.problems, key=lambda problem: problem.row)[:50]
            hint = ["If those rows are new standard series, use --relist."] * plan.stale
            raise Refused(
                "\n".join([f"{file}: nothing was imported. Errors: {len(plan.problems):,}", *map(str, first), *hint])
            )
        counts = ", ".join(f"{count:,} {outcome}" for outcome, count in plan.counts.items())
        self.stdout.write(f"{'Dry run' if given['dry_run'] else source}: {counts}.")
