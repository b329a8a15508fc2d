"""The options and messages that every command which reads a user's file shares."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from corpactions.errors import Refused
from corpactions.tabular import MAX_BYTES, AmbiguityError, ColumnsError, Problem, ReadOptions, TableError, summarised
from corpactions.tabular.options import DateOrder, DecimalMark, FirstOfMonth

_MOST_FAULTS = 50


def add_read_options(parser: argparse.ArgumentParser, *, of_series: bool = True) -> None:
    group = parser.add_argument_group("for a CSV or Excel file that can be read in two ways")
    group.add_argument("--decimal-mark", choices=get_args(DecimalMark), metavar="{. or ,}")
    group.add_argument("--date-order", choices=get_args(DateOrder))
    if of_series:
        group.add_argument("--first-of-month", choices=get_args(FirstOfMonth), help="what an expiry on the 1st means")
    group.add_argument("--encoding", help="such as cp1252")
    group.add_argument("--sheet", help="the name of a workbook's sheet")
    group = parser.add_argument_group("to say what a file means; each can be repeated")
    for flag, form, purpose in (
        ("--column", "FIELD=HEADING", "read the field from this column; with no heading, leave the field out"),
        ("--default", "FIELD=VALUE", "give the field this value in every row"),
        ("--only", "HEADING=VALUE[,VALUE]", "read only the rows with one of these values"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=form, help=purpose)
    if of_series:
        group.add_argument(
            "--skip-unknown", action="store_true", help="leave out the rows of contracts that are not listed"
        )


def read_options(given: dict[str, Any]) -> ReadOptions:
    only: dict[str, list[str]] = {}
    for heading, values in _pairs(given, "only"):
        only.setdefault(heading, []).extend(value.strip() for value in values.split(","))
    try:
        return ReadOptions(
            **{name: given.get(name) for name in ("decimal_mark", "date_order", "first_of_month", "encoding", "sheet")},
            columns=_by_field(given, "column"),
            defaults=_by_field(given, "default"),
            only=only,
            skip_unknown=given.get("skip_unknown", False),
            year=given.get("year"),
            covers=given.get("covers"),
        )
    except TableError as error:
        raise Refused(str(error)) from None


def _pairs(given: dict[str, Any], flag: str) -> list[tuple[str, str]]:
    pairs = []
    for text in given.get(flag, ()):
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise Refused(f"--{flag} takes a name, = and a value, not {text!r}")
        pairs.append((name.strip(), value.strip()))
    return pairs


def _by_field(given: dict[str, Any], flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in _pairs(given, flag):
        if found.setdefault(name.lower().replace("-", "_").replace(" ", "_"), value) != value:
            raise Refused(f"--{flag} is given twice for {name}")
    return found


def listed_faults(problems: Iterable[Problem]) -> list[str]:
    faults = [str(problem) for problem in summarised(problems)]
    more = len(faults) - _MOST_FAULTS
    return [*faults[:_MOST_FAULTS], f"and {more:,} more"] if more > 0 else faults


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise Refused(f"{path}: the file is larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def unreadable(path: Path, error: TableError) -> Refused:
    if isinstance(error, AmbiguityError):
        flag = "--" + error.option.replace("_", "-")
        return Refused(f"{path}: {error} Use " + " or ".join(f"{flag} '{choice}'" for choice in error.choices) + ".")
    if isinstance(error, ColumnsError):
        return Refused(f"{path}: {error} Use --column FIELD=HEADING, or --default FIELD=VALUE.")
    return Refused(f"{path}: {error}")
