"""Recognises data outside the table: above its headings, or on another sheet. Such rows are never passed over."""

import re
from collections.abc import Iterable
from itertools import groupby

from corpactions.tabular.cells import Cell, DateCell, Record
from corpactions.tabular.dates import is_date
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Headings, Top
from corpactions.tabular.layouts import Column, Kind, Layout
from corpactions.tabular.vocabulary import RIGHTS, TRADING_DAY, fold

# How a title or a note may start.
LABEL = re.compile(
    r"[#*©]|//|[^\d]+:|(generated|created|printed|exported|(last )?updated|source|report|as of|page|note|copyright"
    r"|www|tel|phone)\b",
    re.IGNORECASE,
)
# Dates under these are no expiries, so a history of prices or dividends is not taken for series.
_OTHER_DAYS = frozenset(map(fold, ("date", "day", "Datum", "ex-date", "record date", "payment date", *TRADING_DAY)))
_FRACTION = re.compile(r"[.,](?!0+$|\d{3}\b)\d+$")
_CODE = re.compile(r"(?=.*[A-Za-z])([A-Z0-9][A-Z0-9._/-]*|(?=.*\d)[\w./-]+)")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d", re.IGNORECASE)
# The columns that tell one row of data from another.
_KEYS = {"id", "expiry", "isin"}
_WIDEST_STRAY = 40


def stray_rows(
    records: Iterable[Record], headings: Headings, finder: HeadingFinder, *, titles: bool = False
) -> list[int]:
    """The rows that would fit under the table's headings, or that make a table of the same kind."""
    fitting, shaped, headed = [], [], False
    other_days: set[int] = set()
    for number, cells in records:
        other_days |= {
            at for at, cell in enumerate(cells[:_WIDEST_STRAY]) if isinstance(cell, str) and fold(cell) in _OTHER_DAYS
        }
        if is_heading_row(cells, finder):
            headed = True
        elif _fits(cells, headings, finder.layout) or (
            headed and sum(map(bool, cells)) > 1 and any(map(is_figure, cells))
        ):
            fitting.append(number)
        elif _has_the_shape([cell for at, cell in enumerate(cells) if at not in other_days], finder):
            shaped.append(number)
    # Above the headings, one line with a code, a date and figures may be a title that quotes the share.
    return sorted(fitting + shaped) if fitting or len(shaped) > titles else []


def stray_block(top: Top, headings: Headings, finder: HeadingFinder) -> Cell | None:
    """The first heading of a second table that stands beside the first, beyond a column without a heading."""
    read = headings.positions.values()
    for headed, group in groupby(range(headings.width), key=lambda at: bool(headings.cells[at])):
        block = list(group)
        if headed and set(block).isdisjoint(read):
            rows = [(top.number, top.cells), *top.below]
            if stray_rows([(n, cells[block[0] : block[-1] + 1]) for n, cells in rows], headings, finder):
                return headings.cells[block[0]]
    return None


def is_heading_row(cells: list[Cell], finder: HeadingFinder) -> bool:
    """Whether it heads a table of this kind, even if it lacks a column."""
    names = finder.names(cells) | finder.layout.names_among(cells)
    if len(names) < 2 or any(is_figure(cell) or is_date(cell) for cell in cells if cell):
        return False
    return bool(names & _KEYS) or {"code", "kind"} <= names or {"contract", "strike"} <= names


def holds_value(cell: Cell, column: Column) -> bool:
    """Whether the cell has the shape of the column's values."""
    if column.is_numeric:
        return is_figure(cell)
    if column.kind is Kind.CHOICE:
        return fold(str(cell)) in column.choices
    if column.kind is Kind.TEXT:
        return _CODE.fullmatch(str(cell)[:100]) is not None
    return is_date(cell)


def _fits(cells: list[Cell], headings: Headings, layout: Layout) -> bool:
    filled = {column: cells[at] for column, at in headings.positions.items() if at < len(cells) and cells[at]}
    fitting = [column for column, cell in filled.items() if holds_value(cell, column)]
    figures = [column for column in fitting if column.is_numeric]
    if len(headings.positions) > 3:
        complete = all(column in filled for column in headings.positions if column.name in layout.required)
        return len(figures) < len(fitting) >= 3 and (complete or len(fitting) == len(filled))
    # A narrow table gives little to go by, and its ids may be any text.
    counts = [str(filled[column]) for column in figures if column.kind is Kind.WHOLE]
    named = [str(cell) for column, cell in filled.items() if column.kind is Kind.TEXT or column in fitting]
    if any(map(_FRACTION.search, counts)) or any(map(LABEL.match, named)):
        return False
    return 0 < len(figures) < len(named) == len(filled)


def _has_the_shape(cells: list[Cell], finder: HeadingFinder) -> bool:
    """Whether it has a row's values, in whatever order."""
    filled = [cell for cell in cells if cell]
    if len(filled) == 1:
        filled = [*filter(None, re.split(r"[,;\t|]", str(filled[0])))]
    if not 3 <= len(filled) <= _WIDEST_STRAY:
        return False
    figures = sum(map(is_figure, filled))
    if "expiry" not in finder.layout.headings:
        return figures > 0 and any(_ISIN.fullmatch(str(cell)) for cell in filled)
    words = [cell for cell in filled if isinstance(cell, str) and not is_figure(cell) and not is_date(cell)]
    named = any(_CODE.fullmatch(word[:100]) or fold(word) in RIGHTS for word in words)
    return figures > 1 and named and any(isinstance(cell, DateCell) or is_date(cell) for cell in filled)
