"""A file's cells before they have a meaning: what the reader of each format produces."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from corpactions.tabular.errors import AmbiguityError

# Day zero is two days early because Excel counts from 1, and believes in 29 February 1900.
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)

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
    epoch: date = EPOCH_1900
    """The day from which it counts, should it turn out to be a date."""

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


UNCALCULATED = BrokenCell(
    "=…", "is a formula without a saved result. Open the workbook, let it calculate, and save it again."
)


class Merge(NamedTuple):
    """A cell that is merged down its column. Rows count from 1, and the position from 0."""

    position: int
    first_row: int
    last_row: int


class Block(NamedTuple):
    """Some lines of a text file, from the one numbered `first`."""

    first: int
    records: Callable[[], Iterator[Record]]
    columns: Callable[[int], Sequence[Sequence[str]] | None]
    """Its fields by position, as they are written. None unless each line is one row with that many."""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number, and what the format says about them."""

    records: Callable[[], Iterator[Record]]
    """Each call starts at the top again."""
    name: str = ""
    hidden: bool = False
    merges: Callable[[], Sequence[Merge]] = tuple
    least_rows: Callable[[], int] = int
    """A quick lower bound, by which a sheet that is too long is refused before it is parsed."""
    doubt: AmbiguityError | None = None
    """The encoding is a guess. That matters only if a letter outside ASCII is among the values that are read."""
    delimiter: str | None = None
    """None in a workbook, where a cell cannot slip into the next column."""
    exported: bool = False
    """The file is as our writers left it: no spreadsheet has had the chance to reinterpret it."""
    ends_abruptly: bool = False
    blocks: Callable[[], Iterator[Block]] | None = None
    """The same rows as `records`, for reading many at once."""


def trim(text: str) -> str:
    return text.strip(_PADDING)


def is_spreadsheet_error(text: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(text) is not None


def quoted(cell: Cell) -> str:
    """The cell as a message shows it: short, and on one line."""
    text = str(cell)
    return repr(text if len(text) <= 40 else f"{text[:40]}…")
