"""What reading a file gives."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, overload

from corpactions.engine.errors import some_of

# What differs between two reports of one fault: the cell's text, and numbers.
_PARTICULARS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\b\d+\b""")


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


class Rows(Sequence[Row]):
    """Rows that are held by column, which takes a fraction of the memory. Equal cells share one value."""

    def __init__(self, numbers: Sequence[int], columns: Mapping[str, Sequence[Any]]) -> None:
        self.numbers, self.columns = numbers, columns

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        if isinstance(rows, Rows):
            return rows
        names = rows[0]._columns if rows else ()
        columns = {name: [row._values[at] for row in rows] for at, name in enumerate(names)}
        return cls([row.number for row in rows], columns)

    def column(self, name: str) -> Sequence[Any]:
        """All None if the file lacks it."""
        return self.columns[name] if name in self.columns else [None] * len(self)

    def at(self, indexes: Sequence[int]) -> "Rows":
        columns = {name: list(map(values.__getitem__, indexes)) for name, values in self.columns.items()}
        return Rows(list(map(self.numbers.__getitem__, indexes)), columns)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.numbers, repeat(tuple(self.columns)), zip(*self.columns.values(), strict=True))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows": ...
    def __getitem__(self, index: int | slice) -> "Row | Rows":
        return self.at(range(len(self))[index]) if isinstance(index, slice) else next(iter(self.at([index])))


@dataclass(frozen=True, slots=True)
class Problem:
    """Why a row was not read. `column` is None when the fault lies with the row as a whole."""

    row: int
    column: str | None
    message: str

    def __str__(self) -> str:
        column = f", column {self.column}" if self.column else ""
        return f"Row {self.row}{column}: {self.message}"


def summarised(problems: Iterable[Problem]) -> list[Problem]:
    """Each fault once, at its first row, with the count of the other rows that have it."""
    alike: dict[tuple[str | None, str], list[Problem]] = {}
    for problem in sorted(problems, key=lambda problem: problem.row):
        alike.setdefault((problem.column, _PARTICULARS.sub("", problem.message)), []).append(problem)
    return [
        Problem(first.row, first.column, first.message + likewise([str(other.row) for other in others], "row"))
        for first, *others in alike.values()
    ]


def likewise(others: Sequence[str], called: str = "") -> str:
    """What follows a fault that `others` have too."""
    noun = f"{called}{'s' * (len(others) > 1)} " if called else ""
    return f" Likewise in {noun}{some_of(others)} ({len(others) + 1:,} rows in all)." if others else ""


@dataclass(frozen=True)
class SetAside:
    """Rows that were not read, for one reason."""

    reason: str
    rows: tuple[int, ...]
    examples: tuple[str, ...]

    def __str__(self) -> str:
        where = f"row{'s' * (len(self.rows) > 1)} {some_of([str(row) for row in self.rows])}"
        return f"Rows set aside as {self.reason}: {len(self.rows):,} ({where}): {some_of(self.examples)}."


@dataclass(frozen=True)
class Table:
    """A file's content. A row with a problem is left out of `rows`, so check `problems` first."""

    columns: tuple[str, ...]
    rows: Sequence[Row]
    problems: list[Problem]
    ignored: tuple[str, ...]
    """The headings that the layout does not know."""
    skipped: tuple[int, ...]
    """The numbers of the rows below the headings that hold no data, such as totals and notes."""
    set_aside: tuple[SetAside, ...] = ()
    """Every row of the sheet that was not read and is no problem."""
    remarks: tuple[str, ...] = ()
    """What else was passed over, such as other sheets."""
    currencies: frozenset[str] = frozenset()
    """The signs and codes with which its figures were written."""

    @property
    def notes(self) -> list[str]:
        """All that was not read, in sentences. Whoever reads a table shows them."""
        ignored = [f"Unknown columns are ignored: {some_of(self.ignored, most=30)}."] if self.ignored else []
        return [*ignored, *self.remarks, *map(str, self.set_aside)]
