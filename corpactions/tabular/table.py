"""What reading a file gives."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Row:
    """One row that was read without a problem. `number` is its row in the sheet, or its line in the file."""

    number: int
    _columns: tuple[str, ...]
    _values: tuple[object, ...]

    @property
    def values(self) -> dict[str, Any]:
        """The value in each column that the file has; None where the cell is empty."""
        # Built on demand: a dict kept for every row would take three times the memory.
        return dict(zip(self._columns, self._values, strict=True))


@dataclass(frozen=True, slots=True)
class Problem:
    """Why a row was not read. `column` is None when the fault lies with the row as a whole."""

    row: int
    column: str | None
    message: str

    def __str__(self) -> str:
        column = f", column {self.column}" if self.column else ""
        return f"Row {self.row}{column}: {self.message}"


@dataclass(frozen=True)
class Table:
    """A file's content. A row with a problem is left out of `rows`, so check `problems` first."""

    columns: tuple[str, ...]
    rows: list[Row]
    problems: list[Problem]
    ignored: tuple[str, ...]
    """The headings that the layout does not know."""
    skipped: tuple[int, ...]
    """The numbers of the rows that hold a total or repeat the headings."""
