from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser, call_command

from corpactions.cli.demo.loading import USERS, load_demo, password
from corpactions.cli.progress import progress
from corpactions.cli.serving import serve


class Command(BaseCommand):
    help = "Load the demonstration, unless it is already there, and serve it on loopback."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--load-only", action="store_true", help="load it and stop")

    def handle(self, *, port: int, load_only: bool, **options: Any) -> None:
        self.stdout.write(f"Preparing the demonstration in {settings.DATA_DIR}")
        self.stdout.flush()
        with progress() as report:
            report(1, "Making the tables")
            call_command("migrate", verbosity=0)
            load_demo(report)
        if load_only:
            self.print_logins()
        else:
            serve(port, ready=self.announce)

    def announce(self, address: str) -> None:
        self.stdout.write(f"\ncorpactions is at {address}/ (Ctrl-C stops it)")
        self.print_logins()
        if settings.REDIS_URL:
            self.stdout.write("REDIS_URL is set, so start a worker too: celery -A corpactions.celery worker --beat")
        self.stdout.flush()

    def print_logins(self) -> None:
        self.stdout.write(f"\n  {'User':10}Password")
        for username in USERS:
            self.stdout.write(f"  {username:10}{password(username)}")
        self.stdout.write("")
