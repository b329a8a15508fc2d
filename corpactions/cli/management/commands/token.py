from typing import Any

from django.core.management import BaseCommand, CommandParser

from corpactions.accounts.models import User
from corpactions.errors import Refused
from corpactions.members.tokens import create_token


class Command(BaseCommand):
    help = "Print a new API token for a user, as the last line. It cannot be shown again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="From the command line")
        parser.add_argument("--days", type=int, help="after which it expires; by default it does not")

    def handle(self, *, username: str, name: str, days: int | None, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            raise Refused(f"there is no active user {username!r}")
        if len(name) > 100 or (days is not None and not 1 <= days <= 3650):
            raise Refused("a name has up to 100 characters, and --days is from 1 to 3650")
        self.stdout.write(create_token(user=user, name=name, days=days))
