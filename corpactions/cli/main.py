"""Runs `calculate`, `rules` and `announcements` without Django, and everything else as a management command."""

import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from corpactions import __version__, environment
from corpactions.errors import Refused

BAD_INPUT = 2
_NEED_AN_INSTALLATION = ("audit", "backup", "import", "reset_second_factor", "token")

USAGE = """\
usage: corpactions COMMAND [options]

  calculate INPUT.json   work out one adjustment, with no database
  rules [RULEBOOK]       print what the rulebooks say, with the evidence
  announcements FILE     read messages or a list of corporate actions, with no database
  demo                   load the demonstration and serve it
  setup                  create or upgrade the database, the venues and the first administrator
  serve                  run the site, and its tasks unless REDIS_URL is set
  import                 take in a file of contracts, series, market data or a calendar's closed days
  token USERNAME         print a new API token
  audit verify           check the audit trail
  backup FILE            copy the SQLite database
  --version              print the version

`corpactions COMMAND --help` says more, and `corpactions help` lists Django's commands too."""


def main() -> int:
    arguments = sys.argv[1:]
    if arguments in ([], ["-h"], ["--help"]):
        print(USAGE)
        return 0
    if arguments[0] == "version" or "--version" in arguments:  # Django would answer both with its own
        print(f"corpactions {__version__}")
        return 0
    # A name that the locale cannot print must not make an import that has been written look failed.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if arguments[0] == "calculate":
            from corpactions.cli.calculate import run

            run(arguments[1:])
        elif arguments[0] == "rules":
            from corpactions.cli import rules

            rules.run(arguments[1:])
        elif arguments[0] == "announcements":
            from corpactions.cli import announcements

            announcements.run(arguments[1:])
        else:
            with _data_folder_for(arguments):
                _manage(arguments)
    except Refused as refusal:
        print(f"corpactions: {refusal}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # as when piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


@contextmanager
def _data_folder_for(arguments: list[str]) -> Iterator[None]:
    """Loading the settings makes a data folder, with keys. Asking for help or mistyping must leave none behind."""
    from django.core import management

    command, folder = arguments[0], environment.data_dir()
    leaves_nothing = command == "help" or not {"-h", "--help"}.isdisjoint(arguments)
    if not leaves_nothing and not folder.exists():
        if command in _NEED_AN_INSTALLATION and not environment.text("DATABASE_URL"):
            raise Refused(
                f"{folder} holds no installation.\n"
                "Check DATABASE_URL and CORPACTIONS_DATA_DIR. A new installation needs `corpactions setup` first."
            )
        homes = (Path(management.__file__).parent, Path(__file__).parent / "management")
        leaves_nothing = not any(command in management.find_commands(str(home)) for home in homes)
    if not leaves_nothing:
        yield
        return
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CORPACTIONS_DATA_DIR"] = scratch
        yield


def _manage(arguments: list[str]) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "corpactions.settings")
    import django
    from django.core.exceptions import ImproperlyConfigured, ValidationError
    from django.core.management import execute_from_command_line, get_commands
    from django.db import OperationalError, ProgrammingError

    try:
        django.setup()
    except (ImproperlyConfigured, OSError, ValueError) as error:
        raise Refused(f"the settings cannot be used: {error}") from None
    try:
        if arguments[0] not in (*get_commands(), "help"):
            raise Refused(f"unknown command {arguments[0]!r}\n\n{USAGE}")
        execute_from_command_line(["corpactions", *arguments])
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from None
    except (OperationalError, ProgrammingError) as error:
        raise Refused(
            f"the database cannot be used: {str(error).strip()}\n"
            "Check DATABASE_URL and CORPACTIONS_DATA_DIR. A new installation needs `corpactions setup` first."
        ) from None
