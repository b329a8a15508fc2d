from typing import Any

from django.core.management import BaseCommand, CommandParser

from corpactions.accounts.models import User
from corpactions.accounts.second_factor import reset
from corpactions.errors import Refused


class Command(BaseCommand):
    help = "Forget a user's authenticator, so that they can set up another."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise Refused(f"there is no user {username!r}")
        reset(user=user)
        self.stdout.write(f"{username} has no authenticator now.")
