"""Sorts the rows below the headings into data, totals and rows of the wrong shape."""

import re
from dataclasses import dataclass, field

from corpactions.tabular.cells import Cell, Sheet, quoted
from corpactions.tabular.errors import TableError
from corpactions.tabular.headings import Headings
from corpactions.tabular.layouts import Column, Kind
from corpactions.tabular.limits import MAX_ROWS, TOO_MANY_ROWS
from corpactions.tabular.table import Problem

_TOTAL = re.compile(r"((grand |sub-? ?)?totals?|sum|summe|summa|totaal) ?:?", re.IGNORECASE)
_DECIMALS = re.compile(r"[.,]([0-9]+)$")
_NUMERIC = (Kind.FIGURE, Kind.WHOLE)
# Fewer rows than this do not establish how a column is written.
_ROWS_FOR_A_PATTERN = 10


@dataclass
class Body:
    """The data by column: `cells[column][i]` is in the row numbered `numbers[i]`."""

    cells: dict[Column, list[Cell]]
    numbers: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def read_body(sheet: Sheet, headings: Headings) -> Body:
    body = Body({column: [] for column in headings.columns.values()})
    targets = [(position, body.cells[column]) for position, column in headings.columns.items()]
    labels = [position for position, column in headings.columns.items() if column.kind not in _NUMERIC]
    for count, (number, cells) in enumerate(sheet.records, start=1):
        if count > MAX_ROWS:
            raise TableError(TOO_MANY_ROWS)
        length = len(cells)
        cells += [""] * (len(headings.cells) - length)
        if cells == headings.cells or (not sheet.exported and _is_total(cells, labels)):
            body.skipped.append(number)
        elif fault := _shape_fault(cells, length, headings, sheet.delimiter):
            body.problems.append(Problem(number, None, fault))
        else:
            body.numbers.append(number)
            for position, target in targets:
                target.append(cells[position])
    if sheet.ends_abruptly and (column := headings.columns.get(len(headings.cells) - 1)):
        _check_last_cell(body, column)
    return body


def _is_total(cells: list[Cell], labels: list[int]) -> bool:
    """Whether the row has the word and nothing else to name it: Total is also a company."""
    first = next(filter(None, cells))
    if not (isinstance(first, str) and _TOTAL.fullmatch(first)):
        return False
    return [cells[position] for position in labels if cells[position]] in ([], [first])


def _shape_fault(cells: list[Cell], length: int, headings: Headings, delimiter: str | None) -> str | None:
    if delimiter and length < headings.width:
        return (
            f"The row has {length} of the {headings.width} cells that the headings call for. "
            "If it is a note, delete it; otherwise the file may have been cut short."
        )
    # Here even an empty extra cell counts: an unquoted 4,90 pushes an empty last cell off the end.
    if delimiter == "," and length > len(headings.cells):
        return (
            f"The row has {length} cells but the headings have {len(headings.cells)}. "
            "Remove the extra comma, or put quotation marks round the value that contains it."
        )
    for stray in cells[headings.width :]:
        if stray:
            return f"The row has more cells than there are headings: {quoted(stray)} is under none."
    return None


def _check_last_cell(body: Body, column: Column) -> None:
    """Catch a file that was cut inside its last figure, which leaves 4.8 of 4.8550."""
    if column.kind is not Kind.FIGURE or len(body.numbers) <= _ROWS_FOR_A_PATTERN:
        return
    *others, last = body.cells[column]
    if _precision(last) < min(map(_precision, set(others))):
        message = (
            f"The file stops at {quoted(last)}, shorter than every figure above it, and may have been "
            "cut short. If it is complete, add a line break at its end."
        )
        body.problems.append(Problem(body.numbers.pop(), column.name, message))
        for cells in body.cells.values():
            cells.pop()


def _precision(cell: Cell) -> tuple[bool, int]:
    decimals = _DECIMALS.search(str(cell))
    return bool(cell), len(decimals[1]) if decimals else 0
