"""A file's cells before they have a meaning: what the CSV and the Excel reader both produce."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

_PADDING = " \t\r\n\v\f\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_SPREADSHEET_ERROR = re.compile(r"#{3,}|#(N/A|NV|N/B|SAKNAS!|PUUTTUU!|DIV/0!|[A-ZÄÖÉ]{3,9}[!?]|N/A [A-Za-z/ .]+)")


@dataclass(frozen=True, slots=True)
class NumberCell:
    """A number that a spreadsheet stored, so that its decimal mark is beyond doubt."""

    digits: str
    places: int = 0
    width: int = 0
    """The number of digits that its format pads it to, as in account 00123."""
    scientific: bool = False

    def __str__(self) -> str:
        return self.digits


@dataclass(frozen=True, slots=True)
class DateCell:
    """A date that a spreadsheet stored. The parts that it shows betray what was typed."""

    day: date
    shows_day: bool = True
    shows_year: bool = True

    def __str__(self) -> str:
        return self.day.isoformat()


@dataclass(frozen=True, slots=True)
class BrokenCell:
    """A cell whose value the spreadsheet failed to work out."""

    shown: str
    reason: str = "is a spreadsheet error, not a value."

    def __str__(self) -> str:
        return self.shown


# An empty cell is "".
Cell = str | NumberCell | DateCell | BrokenCell
Record = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number, and what the format says about them."""

    records: Iterator[Record]
    delimiter: str | None = None
    """None in a workbook, where a cell cannot slip into the next column."""
    exported: bool = False
    """The file is as our writers left it: no spreadsheet has had the chance to reinterpret it."""
    ends_abruptly: bool = False


def trim(text: str) -> str:
    return text.strip(_PADDING)


def is_spreadsheet_error(text: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(text) is not None


def quoted(cell: Cell) -> str:
    """The cell as a message shows it: short, and on one line."""
    text = str(cell)
    return repr(text if len(text) <= 40 else f"{text[:40]}…")
