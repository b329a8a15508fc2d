import secrets
from collections.abc import Sequence
from typing import Any

from django.core.management import BaseCommand, CommandParser, call_command

from corpactions.accounts.models import User
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.notices.batches import lapse_requests_to_issue
from corpactions.reference.calendars.ending import ending_calendars
from corpactions.reference.calendars.upgrade import CalendarUpgrade, upgrade_calendars
from corpactions.reference.installing import install_calendars, install_venues, refuse_unknown_venues, shipped_venues


class Command(BaseCommand):
    help = "Create or upgrade the database, and add the venues, calendars and first administrator. Safe to run again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--admin", metavar="USERNAME", help="create this administrator, and print a password")
        parser.add_argument("--email", default="", help="the administrator's address")
        parser.add_argument(
            "--venue",
            action="append",
            default=[],
            dest="venues",
            metavar="CODE",
            help="add this venue too; it can be repeated: "
            + ", ".join(code for code, fields in shipped_venues().items() if fields.get("on_request")),
        )

    def handle(self, *, admin: str | None, email: str, venues: Sequence[str] = (), **options: Any) -> None:
        refuse_unknown_venues(venues)
        call_command("migrate", verbosity=0)
        for notice in lapse_requests_to_issue():
            self.stdout.write(f"The request to issue the {notice.title.lower()} for {notice.topic} has lapsed.")
        for venue in install_venues(venues):
            self.stdout.write(f"Added the venue {venue}.")
        if calendars := install_calendars():
            self.stdout.write(f"Added the calendars of {', '.join(map(str, calendars))}.")
        self.report(upgrade_calendars())
        for ending in ending_calendars():
            self.stdout.write(ending.warning)
        if User.objects.filter(is_superuser=True, is_active=True).exists():
            self.stdout.write("The installation is up to date, and has an administrator.")
        elif admin:
            self.stdout.write(f"Added the administrator {admin}, with the password:\n{self.add_admin(admin, email)}")
        else:
            self.stdout.write("There is no administrator yet. Run this again with --admin USERNAME.")

    def report(self, upgrades: Sequence[CalendarUpgrade]) -> None:
        gained: dict[str, list[str]] = {}
        for upgrade in upgrades:
            for addition in upgrade.additions:
                gained.setdefault(addition, []).append(upgrade.calendar.name)
        for addition, names in gained.items():
            self.stdout.write(f"Added {addition} for {', '.join(names)}.")
        for upgrade in upgrades:
            for consequence in upgrade.consequences:
                self.stdout.write(str(consequence))

    def add_admin(self, username: str, email: str) -> str:
        if User.objects.filter(username=username).exists():
            raise Refused(f"the user {username} already exists")
        user, password = User(username=username, email=email, is_superuser=True), secrets.token_urlsafe(15)
        user.set_password(password)
        user.full_clean()
        with operation("user.added", reason="Added the first administrator", subject=user):
            user.save()
        return password
