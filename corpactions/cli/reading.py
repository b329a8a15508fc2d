"""The options and messages that every command which reads a user's file shares."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from corpactions.errors import Refused
from corpactions.tabular import MAX_BYTES, AmbiguityError, ReadOptions, TableError


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a CSV or Excel file that can be read in two ways")
    group.add_argument("--decimal-mark", choices=[".", ","], metavar="{. or ,}")
    group.add_argument("--date-order", choices=["dmy", "mdy"])
    group.add_argument("--first-of-month", choices=["day", "month"], help="what an expiry on the 1st means")
    group.add_argument("--encoding", help="such as cp1252")
    group.add_argument("--sheet", help="the name of a workbook's sheet")


def read_options(given: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**{option.name: given[option.name] for option in fields(ReadOptions)})


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise Refused(f"{path}: the file is larger than the limit of 50 MB")
    return data


def unreadable(path: Path, error: TableError) -> Refused:
    if isinstance(error, AmbiguityError):
        flag = "--" + error.option.replace("_", "-")
        return Refused(f"{path}: {error} Use " + " or ".join(f"{flag} '{choice}'" for choice in error.choices) + ".")
    return Refused(f"{path}: {error}")
