"""Finds the heading row, and which column is where."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from corpactions.tabular.cells import Cell, Record, quoted
from corpactions.tabular.errors import TableError
from corpactions.tabular.layouts import Column, Layout
from corpactions.tabular.limits import MAX_TITLE_ROWS


@dataclass(frozen=True)
class Headings:
    cells: list[Cell]
    columns: dict[int, Column]
    """The layout's columns by their position in the file."""
    ignored: tuple[str, ...]
    width: int
    """The number of cells up to the last that has a heading."""


def find_heading_row(records: Iterator[Record], layout: Layout) -> Record:
    """Consume the records up to the headings. Where there are none, return the nearest miss."""
    nearest: Record = (0, [])
    most = -1
    for record in islice(records, MAX_TITLE_ROWS + 1):
        names = layout.names_among(record[1])
        if _are_headings(names, layout):
            return record
        if len(names) > most:
            nearest, most = record, len(names)
    return nearest


def read_headings(records: Iterator[Record], layout: Layout) -> Headings:
    number, cells = find_heading_row(records, layout)
    if not cells:
        raise TableError("The file is empty.")
    names = layout.names_among(cells)
    if not _are_headings(names, layout):
        missing = [column.name for column in layout.columns if column.name in layout.required - names]
        lack = f"has no column for {', '.join(missing)}" if missing else "needs more than one known column"
        seen = ", ".join(quoted(cell) for cell in cells[:20] if cell)
        raise TableError(f"The file {lack}. The closest to a row of headings is row {number}: {seen}.")

    width = max(position for position, cell in enumerate(cells) if cell) + 1
    positions: dict[Column, int] = {}
    ignored = []
    for position, cell in enumerate(cells[:width]):
        column = layout.column_for(cell)
        if column is None:
            ignored.append(str(cell) or f"(column {position + 1}, no heading)")
        elif positions.setdefault(column, position) != position:
            raise TableError(
                f"Row {number}: the headings {quoted(cells[positions[column]])} and {quoted(cell)} both "
                f"mean {column.name}. Remove or rename one of them."
            )
    return Headings(cells, {position: column for column, position in positions.items()}, tuple(ignored), width)


def _are_headings(names: set[str], layout: Layout) -> bool:
    # One name alone is a title, such as "Open interest".
    return len(names) > 1 and names >= layout.required
