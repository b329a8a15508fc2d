from typing import Any

from django.core.management import BaseCommand, CommandParser, call_command

from corpactions.cli.serving import serve


class Command(BaseCommand):
    help = "Bring the database up to date and serve the site on loopback. Without REDIS_URL it runs the tasks too."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *, port: int, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        serve(port, ready=self.announce)

    def announce(self, address: str) -> None:
        self.stdout.write(f"corpactions is at {address}/ (Ctrl-C stops it)")
        self.stdout.flush()
