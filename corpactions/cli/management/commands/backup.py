from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.db import connection

from corpactions.errors import Refused


class Command(BaseCommand):
    help = "Copy the SQLite database to a new file, consistently, while the site runs. The keys are not in it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        if connection.vendor != "sqlite":
            raise Refused("this command is for SQLite. Back up PostgreSQL with pg_dump.")
        if "django_migrations" not in connection.introspection.table_names():
            raise Refused(f"{connection.settings_dict['NAME']} holds no installation. Check CORPACTIONS_DATA_DIR.")
        try:
            file.touch(mode=0o600, exist_ok=False)
        except OSError as error:
            raise Refused(f"{file}: {error.strerror}") from None
        with connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(file)])
        self.stdout.write(f"Wrote {file}.")
