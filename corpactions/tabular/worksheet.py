"""Turns a worksheet's XML into cells, a row at a time.

The fast spreadsheet libraries read an error cell as empty, hide number formats, pass each figure
through a float and allocate a sheet's whole extent. Each of those would be a fault here.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from string import digits

from corpactions.tabular.archive import DAMAGED, Archive, Attributes, local_name
from corpactions.tabular.cells import BrokenCell, Cell, Record, trim
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat
from corpactions.tabular.limits import MAX_COLUMNS, MAX_EXTENT, MAX_ROWS

_ESCAPED_CHARACTER = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_A_VALUE = re.compile(rb"</(?<!></)[vt]>")
_LONGEST_ROW_BYTES = 1 << 16
_UNCALCULATED = BrokenCell("=…", "is a formula without a saved result. Open the workbook and save it again.")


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
    def __init__(self, name: str, *, strings: Sequence[str], formats: Sequence[NumberFormat], epoch: date) -> None:
        super().__init__()
        self._name = name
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
            self._check_extent(self._number, 0)
        elif name == "dimension":
            corner = attributes["ref"].rpartition(":")[2].replace("$", "")
            letters = corner.rstrip(digits)
            self._check_extent(int(corner.removeprefix(letters) or 0), _column_number(letters))

    def _end(self, name: str) -> None:
        name = self._local_name(name)
        if name == "c":
            # Without a reference, even an empty cell holds a place.
            if self._cell or "r" not in self._attributes:
                self._place(self._cell)
        elif name == "v":
            stored, kind = "".join(self._characters), self._attributes.get("t", "n")
            # A formula may well give empty text, but never an empty number.
            if stored or kind == "str":
                self._cell = self._stored_cell(stored, kind, self._attributes.get("s", "0"))
        elif name == "is":
            self._cell = self._take_text()
        elif name == "f":
            self._cell = _UNCALCULATED
        elif name == "row":
            if any(self._cells):
                self._finished.append((self._number, self._cells))
        else:
            self._end_run(name)

    def _convert(self, stored: str, kind: str, style: str) -> Cell:
        match kind:
            case "n":
                return self._formats[int(style)].cell(stored.strip(), self._epoch)
            case "s":
                return self._strings[int(stored)]
            case "b":
                return "TRUE" if stored in ("1", "true") else "FALSE"
            case "e":
                return BrokenCell(stored)
            case _:
                return trim(stored)

    def _place(self, cell: Cell) -> None:
        reference = self._attributes.get("r")
        column = _column_number(reference.rstrip(digits)) if reference else len(self._cells) + 1
        if gap := column - len(self._cells) - 1:
            if gap < 0:
                raise TableError(DAMAGED)
            self._cells += [""] * gap
        if column > MAX_COLUMNS:
            self._check_extent(self._number, column)
        self._cells.append(cell)

    def _check_extent(self, rows: int, columns: int) -> None:
        if rows > MAX_EXTENT or columns > MAX_COLUMNS:
            reach = f"row {rows:,}" if rows > MAX_EXTENT else f"column {columns:,}"
            raise TableError(
                f"Sheet {self._name!r} reaches {reach}. The limit is {MAX_ROWS:,} rows and {MAX_COLUMNS} "
                "columns. Delete the unused rows and columns, or split the file."
            )


def count_filled_rows(archive: Archive, path: str) -> int:
    """Far quicker than parsing. It misses rows whose XML is spelt unusually, so it gives a lower bound."""
    count, rest = 0, b""
    for chunk in archive.chunks(path):
        *rows, rest = (rest[-_LONGEST_ROW_BYTES:] + chunk).split(b"</row>")
        count += sum(1 for row in rows if _A_VALUE.search(row))
    return count


@cache
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{0,3}", letters):
        raise TableError(DAMAGED)
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
