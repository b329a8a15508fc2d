"""Turns a worksheet's XML into cells, a row at a time.

The fast spreadsheet libraries read an error cell as empty, hide number formats, pass each figure
through a float and allocate a sheet's whole extent. Each of those would be a fault here.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache, lru_cache
from string import digits

from corpactions.tabular.archive import DAMAGED, Archive, Attributes, local_name
from corpactions.tabular.cells import UNCALCULATED, BrokenCell, Cell, Merge, Record, trim
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat, day_of
from corpactions.tabular.limits import MAX_CELLS, TOO_MANY_CELLS

_ESCAPED_CHARACTER = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_A_VALUE = re.compile(rb"</(?<!></)[vt]>")
_LONGEST_ROW_BYTES = 1 << 16
_MERGE = re.compile(rb"""mergeCell\s+ref=["']\$?([A-Z]{1,3})\$?(\d{1,7}):\$?[A-Z]{1,3}\$?(\d{1,7})["']""")
# What programs that write formulas, but cannot work them out, store as the result.
_PLACEHOLDER = re.compile(r"(0(\.0*)?)?")


class _TextParser:
    """Gathers a string from its differently styled runs, leaving out phonetic guides."""

    def __init__(self) -> None:
        self._characters: list[str] = []
        self._runs: list[str] = []
        self._local_name = lru_cache(maxsize=64)(local_name)

    def _end_run(self, name: str) -> None:
        if name == "t":
            self._runs.append("".join(self._characters))
        elif name == "rPh" and self._runs:
            self._runs.pop()

    def _take_text(self) -> str:
        text = "".join(self._runs)
        self._runs.clear()
        return trim(_ESCAPED_CHARACTER.sub(lambda match: chr(int(match[1], 16)), text))


class SharedStrings(_TextParser):
    """The workbook's list of texts, to which cells refer by position."""

    def __init__(self) -> None:
        super().__init__()
        self._strings: list[str] = []

    def read(self, archive: Archive, path: str) -> list[str]:
        for _ in archive.stream(path, self._start, self._end, self._characters.append):
            pass
        return self._strings

    def _start(self, name: str, attributes: Attributes) -> None:
        self._characters.clear()

    def _end(self, name: str) -> None:
        name = self._local_name(name)
        if name == "si":
            self._strings.append(self._take_text())
        else:
            self._end_run(name)


class Worksheet(_TextParser):
    def __init__(
        self, *, strings: Sequence[str], formats: Sequence[NumberFormat], epoch: date, calculated: bool
    ) -> None:
        super().__init__()
        self._calculated = calculated
        self._extent = 0
        self._strings = strings
        self._formats = formats
        self._epoch = epoch
        self._stored_cell = lru_cache(maxsize=2**14)(self._convert)
        self._finished: list[Record] = []
        self._number = 0
        self._cells: list[Cell] = []
        self._attributes: Attributes = {}
        self._cell: Cell = ""

    def records(self, archive: Archive, path: str) -> Iterator[Record]:
        for _ in archive.stream(path, self._start, self._end, self._characters.append):
            yield from self._finished
            self._finished.clear()

    def _start(self, name: str, attributes: Attributes) -> None:
        self._characters.clear()
        name = self._local_name(name)
        if name == "c":
            self._attributes = attributes
            self._cell = ""
        elif name == "row":
            self._number = int(attributes.get("r", self._number + 1))
            self._cells = []

    def _end(self, name: str) -> None:
        name = self._local_name(name)
        if name == "c":
            # Without a reference, even an empty cell holds a place.
            if self._cell or "r" not in self._attributes:
                self._place(self._cell)
        elif name == "v":
            stored, kind = "".join(self._characters), self._attributes.get("t", "n")
            if not self._calculated and self._cell is UNCALCULATED and _PLACEHOLDER.fullmatch(stored):
                return
            # A formula may well give empty text, but never an empty number.
            if stored or kind == "str":
                self._cell = self._stored_cell(stored, kind or "n", self._attributes.get("s") or "0")
        elif name == "is":
            self._cell = self._take_text()
        elif name == "f":
            self._cell = UNCALCULATED
        elif name == "row":
            if any(self._cells):
                self._extent += len(self._cells)
                if self._extent > MAX_CELLS:
                    raise TableError(TOO_MANY_CELLS)
                self._finished.append((self._number, self._cells))
        else:
            self._end_run(name)

    def _convert(self, stored: str, kind: str, style: str) -> Cell:
        match kind:
            case "n":
                return self._format(style).cell(stored.strip(), self._epoch)
            case "d":
                try:
                    return self._format(style).date_cell(day_of(datetime.fromisoformat(stored.strip())))
                except ValueError:
                    return BrokenCell(stored, "is stored as a date but is none.")
            case "s":
                return self._strings[int(stored)]
            case "b":
                return "TRUE" if stored in ("1", "true") else "FALSE"
            case "e":
                return BrokenCell(stored)
            case _:
                return trim(stored)

    def _format(self, style: str) -> NumberFormat:
        return self._formats[int(style)] if int(style) < len(self._formats) else NumberFormat()

    def _place(self, cell: Cell) -> None:
        reference = self._attributes.get("r")
        column = _column_number(reference.rstrip(digits)) if reference else len(self._cells) + 1
        if gap := column - len(self._cells) - 1:
            if gap < 0:
                raise TableError(DAMAGED)
            self._cells += [""] * gap
        self._cells.append(cell)


def find_merges(archive: Archive, path: str) -> list[Merge]:
    """Finds a sheet's merged cells, in a quick pass of their own, because they are listed after the rows."""
    found: set[Merge] = set()
    rest = b""
    for chunk in archive.chunks(path):
        for letters, first, last in _MERGE.findall(rest + chunk):
            found.add(Merge(_column_number(letters.decode()) - 1, int(first), int(last)))
        rest = chunk[-100:]
    return sorted(found)


def count_filled_rows(archive: Archive, path: str) -> int:
    """Far quicker than parsing. It misses rows whose XML is spelt unusually, so it gives a lower bound."""
    count, rest = 0, b""
    for chunk in archive.chunks(path):
        *rows, rest = (rest[-_LONGEST_ROW_BYTES:] + chunk).split(b"</row>")
        count += sum(1 for row in rows if _A_VALUE.search(row))
    return count


@cache
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{0,3}", letters):
        raise TableError(DAMAGED)
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
