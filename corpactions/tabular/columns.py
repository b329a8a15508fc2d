"""Turns the body's cells into rows of values, a column at a time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from corpactions.tabular.body import Body
from corpactions.tabular.cells import Cell, quoted, trim
from corpactions.tabular.dates import Expiry
from corpactions.tabular.errors import AmbiguityError, AmbiguousCellError, CellError, TableError
from corpactions.tabular.headings import Headings
from corpactions.tabular.layouts import Column, Kind, Layout
from corpactions.tabular.months import is_first, settle_firsts
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.table import Problem, Rows
from corpactions.tabular.values import ValueReader, are_plain_texts, is_blank
from corpactions.tabular.vocabulary import SHORT, fold


class Columns:
    def __init__(self, body: Body, headings: Headings, layout: Layout, options: ReadOptions) -> None:
        self._numbers, self._layout = body.numbers, layout
        self.problems: list[Problem] = []
        # Each distinct cell is read once, and its value shared by all the rows that have it.
        # Ids are all different, and mostly need no reading.
        self.distinct = {
            column: dict.fromkeys(body.cells[at])
            for column, at in headings.positions.items()
            if column.name != "id" or "id" in layout.required or not are_plain_texts(body.cells[at])
        }
        self._has_firsts = False
        self._reader = ValueReader(self.distinct, options)
        self.values = {column.name: self._read(column, body.cells[at]) for column, at in headings.positions.items()}
        for position, column in headings.witnesses.items():
            heading, cells = headings.cells[position], body.cells[position]
            self.problems += self._contradictions(column, heading, cells, is_side=position in headings.sides)
        if self._has_firsts:
            expiries = self.values["expiry"]
            self.values["expiry"] = settle_firsts(expiries, self._contracts(), body.numbers, options.first_of_month)
        for name, text in options.defaults.items():
            self.values[name] = [default_value(layout, name, text, options)] * len(body.numbers)

    def rows(self) -> Rows:
        rows, faulty = Rows(self._numbers, self.values), {problem.row for problem in self.problems}
        return rows.at([at for at, number in enumerate(self._numbers) if number not in faulty]) if faulty else rows

    def _read(self, column: Column, cells: list[Cell]) -> list[Any]:
        if column not in self.distinct:
            return [cell or None for cell in cells]
        values: dict[Cell, object] = {}
        faults: dict[Cell, str] = {}
        for cell in self.distinct[column]:
            if column.name in self._layout.required and is_blank(cell, column):
                faults[cell] = _required(cell, column)
                continue
            try:
                values[cell] = self._reader.read(cell, column)
            except CellError as error:
                faults[cell] = f"{quoted(cell)} {error}"
            except AmbiguousCellError as doubt:
                raise ambiguity(doubt, self._numbers[cells.index(cell)], column, cell) from None
        if faults:
            self.problems += [
                Problem(number, column.name, faults[cell])
                for number, cell in zip(self._numbers, cells, strict=True)
                if cell in faults
            ]
        self._has_firsts |= column.name == "expiry" and any(map(is_first, values.values()))
        return list(map(values.get, cells))

    def _contracts(self) -> list[tuple[object, bool]]:
        """Some markets give a share's options and its futures one code."""
        nothing = [None] * len(self._numbers)
        codes, rights = self.values.get("contract", nothing), self.values.get("right", nothing)
        return list(zip(codes, map(bool, rights), strict=True))

    def _contradictions(
        self, column: Column, heading: Cell, cells: Sequence[Cell], *, is_side: bool
    ) -> Iterator[Problem]:
        said: dict[Cell, object] = {}
        for cell in set(cells):
            with suppress(CellError, AmbiguousCellError):
                said[cell] = self._reader.read(cell, column)
        for number, cell, value in zip(self._numbers, cells, self.values[column.name], strict=True):
            other = said.get(cell)
            if is_side:
                fits = not value or value < 0 or not (cell == "-" or fold(str(cell)) in SHORT)
            elif isinstance(value, Expiry) and isinstance(other, Expiry):
                by_month = value.month_only or other.month_only or is_first(other)
                fits = value.day.replace(day=1) == other.day.replace(day=1) if by_month else value == other
            else:
                fits = other is None or value == other or (value is None and column.kind is Kind.EXPIRY)
            if not fits:
                advice = "Give a short position a minus sign." if is_side else "Say which column to read."
                found = "empty" if value is None else value
                yield Problem(number, column.name, f"It is {found}, but {quoted(heading)} has {quoted(cell)}. {advice}")


def default_value(layout: Layout, name: str, text: str, options: ReadOptions) -> object:
    """Reads a column's default by itself: how the user writes a figure says nothing of how the file does."""
    column, cell = layout.named(name), trim(text)
    if name in layout.required and is_blank(cell, column):
        raise TableError(f"The default for {name} needs a value.")
    try:
        return ValueReader({column: [cell]}, options).read(cell, column)
    except CellError as error:
        raise TableError(f"The default for {name}, {quoted(cell)}, {error}") from None
    except AmbiguousCellError as doubt:
        readings = " or ".join(doubt.choices.values())
        raise TableError(f"The default for {name}, {quoted(cell)}, could be {readings}. Write it plainly.") from None


def _required(cell: Cell, column: Column) -> str:
    said = f"{quoted(cell)} stands for no value, and one" if cell else "The cell is empty, and a value"
    zero = " An unknown open interest is not zero: if there is none, write 0." * (column.name == "open_interest")
    return f"{said} is required.{zero}"


def ambiguity(doubt: AmbiguousCellError, row: int, column: Column, cell: Cell) -> AmbiguityError:
    return AmbiguityError(
        f"Row {row}, column {column.name}: {quoted(cell)} could be {' or '.join(doubt.choices.values())}, "
        "and nothing else in the file settles it. Choose how to read it.",
        option=doubt.option,
        choices=doubt.choices,
        row=row,
        column=column.name,
        value=str(cell),
    )
