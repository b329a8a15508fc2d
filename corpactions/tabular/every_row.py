"""Reads a table whose rows stand alone, so that a faulty row keeps its other cells and no row is set aside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from corpactions.engine.errors import some_of
from corpactions.tabular.cells import Cell, Record, quoted
from corpactions.tabular.columns import ambiguity, default_value
from corpactions.tabular.currencies import heading_without_currency, without_currency
from corpactions.tabular.errors import AmbiguousCellError, CellError, TableError
from corpactions.tabular.headings import HeadingFinder, Headings
from corpactions.tabular.layouts import Column, Layout
from corpactions.tabular.limits import TOO_MANY_ROWS
from corpactions.tabular.opening import open_sheets
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.reader import open_table
from corpactions.tabular.selecting import Selection
from corpactions.tabular.sheets import choose_sheet, other_sheets
from corpactions.tabular.strays import stray_rows
from corpactions.tabular.table import Problem
from corpactions.tabular.values import ValueReader


@dataclass(frozen=True, slots=True)
class WholeRow:
    """A row with all that could be read of it."""

    position: int
    """Among the rows of data, counted from 1."""
    number: int
    """Its row in the sheet, or its line in the file."""
    values: dict[str, Any]
    """Without the cells that are empty or cannot be read."""
    problems: tuple[Problem, ...]
    text: str
    currencies: frozenset[str] = frozenset()
    """The signs and codes with which its figures, or their headings, were written."""


class EveryRow(NamedTuple):
    rows: Iterator[WholeRow]
    ignored: tuple[str, ...]
    """The headings that the layout does not know."""
    remarks: list[str]
    """What else was passed over."""


def choose_layout(data: bytes, layouts: Sequence[Layout], options: ReadOptions) -> Layout:
    """The first layout whose required columns the file has, or else the one of which it has the most columns."""
    named = {*options.columns, *options.defaults}
    fitting = [one for one in layouts if named <= set(one.headings)] or [layouts[0]]
    # A text file's delimiter is found by the headings that it reveals, whichever layout they are of.
    any_of_them = replace(fitting[0], columns=tuple(column for one in fitting for column in one.columns))
    sheets = open_sheets(data, HeadingFinder(any_of_them, options))
    known: dict[Layout, int] = {}
    for layout in fitting:
        finder = HeadingFinder(layout, options)
        headings = finder.top(choose_sheet(sheets, finder).records()).cells
        if finder.accepts(headings):
            return layout
        known[layout] = len(finder.names(headings))
    return max(known, key=known.__getitem__)


def read_every_row(data: bytes, *, layout: Layout, options: ReadOptions) -> EveryRow:
    """Read a text file or a workbook. A required column must be there, but the caller judges its empty cells.

    Raises `TableError` as `read_table` does, some of it only while the rows are taken.
    """
    finder = HeadingFinder(layout, options)
    sheets, sheet, top, headings, records = open_table(data, finder)
    if strays := stray_rows(top.above, headings, finder, titles=True):
        raise TableError(f"Row {strays[0]} looks like data, but lies above the headings in row {top.number}.")
    body: list[Record] = []
    for number, cells in records:
        if len(body) == layout.most_rows:
            raise TableError(TOO_MANY_ROWS.format(layout.most_rows))
        if cells != top.cells:  # files that were joined repeat their headings
            body.append((number, cells))

    remarks = list(other_sheets(sheets, sheet, headings, finder))
    if top.above:
        remarks.append(f"Rows above the headings are not read: {some_of([str(number) for number, _ in top.above])}.")
    if sheet.doubt:
        remarks.append(str(sheet.doubt))
    reader = _RowReader(body, headings, finder, is_text=bool(sheet.delimiter), exported=sheet.exported)
    unread = [str(headings.cells[position]) for position in headings.passed_over]
    return EveryRow(reader.rows(), (*headings.ignored, *unread), remarks)


class _RowReader:
    def __init__(
        self, body: list[Record], headings: Headings, finder: HeadingFinder, *, is_text: bool, exported: bool
    ) -> None:
        self._body, self._headings, self._is_text = body, headings, is_text
        self._selection = Selection(headings, finder, None)
        options = finder.options.over(ReadOptions(decimal_mark=".")) if exported else finder.options
        self._defaults = {
            name: default_value(finder.layout, name, text, options) for name, text in options.defaults.items()
        }
        self._figures = {
            at: heading_without_currency(str(headings.cells[at]))[1]
            for column, at in headings.positions.items()
            if column.is_numeric
        }
        # Cells that have slipped would mislead about the file's decimal mark and its order of dates.
        sound = [cells for _, cells in body if not self._misfit(cells)]
        distinct = {
            column: {cells[at] for cells in sound if at < len(cells)} for column, at in headings.positions.items()
        }
        self._read = cache(ValueReader(distinct, options).read)

    def rows(self) -> Iterator[WholeRow]:
        for position, (number, cells) in enumerate(self._body, start=1):
            misfit, text = self._misfit(cells), " | ".join(map(str, cells))
            problems = [Problem(number, None, misfit)] if misfit else []
            cells = cells + [""] * (len(self._headings.cells) - len(cells))
            try:
                if not misfit and self._selection.leaves_out(cells):
                    continue
            except CellError as error:
                problems.append(Problem(number, None, str(error)))
            values = dict(self._defaults)
            for column, at in self._headings.positions.items():
                # In a row of the wrong length, a figure may be half of one or another column's.
                if not (misfit and column.is_numeric):
                    try:
                        values[column.name] = self._value(number, column, cells, at)
                    except CellError as error:
                        problems.append(Problem(number, column.name, f"{quoted(cells[at])} {error}"))
            filled = {name: value for name, value in values.items() if value is not None}
            yield WholeRow(position, number, filled, tuple(problems), text, frozenset(self._currencies(cells)))

    def _currencies(self, cells: list[Cell]) -> Iterator[str]:
        for at, of_heading in self._figures.items():
            if cells[at]:
                yield from filter(None, (of_heading, without_currency(str(cells[at]))[1]))

    def _value(self, number: int, column: Column, cells: list[Cell], at: int) -> object:
        for other, twin in self._headings.witnesses.items():
            if twin is column and cells[other] != cells[at]:
                raise CellError(f"differs from {quoted(cells[other])} under {quoted(self._headings.cells[other])}.")
        try:
            return self._read(cells[at], column) if cells[at] else None
        except AmbiguousCellError as doubt:
            raise ambiguity(doubt, number, column, cells[at]) from None

    def _misfit(self, cells: list[Cell]) -> str | None:
        width, full = self._headings.width, len(self._headings.cells)
        if any(cells[width:]) or (self._is_text and not width <= len(cells) <= full):
            return f"The row has {len(cells)} cells, but there are {width} headings."
        return None
