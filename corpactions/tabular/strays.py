"""Recognises data outside the table: above its headings, or on another sheet. Such rows are never passed over."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise, takewhile

from corpactions.engine.expiries import third_friday
from corpactions.tabular.cells import Cell, Record
from corpactions.tabular.dates import as_expiry, is_date
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Headings, Top
from corpactions.tabular.layouts import Kind, Layout
from corpactions.tabular.values import holds_value, is_blank, is_code
from corpactions.tabular.vocabulary import RIGHTS, TRADING_DAY, fold

# How a title or a note may start.
LABEL = re.compile(
    r"[#*©]|//|[^\d]+:|(generated|created|printed|exported|(last )?updated|source|report|as of|page|note|copyright"
    r"|www|tel|phone|run (date|time)|legend)\b",
    re.IGNORECASE,
)
# Dates under these are no expiries, so a history of prices or dividends is not taken for series.
_OTHER_DAYS = frozenset(map(fold, ("ex-date", "record date", "payment date", *TRADING_DAY)))
_ANY_DAYS = frozenset(map(fold, ("date", "day", "Datum")))
_WHOLE = re.compile(r"[1-9]\d*([.,]0+)?")
_SMALL = re.compile(r"-?\d{1,4}([.,]\d+)?")
_FRACTION = re.compile(r"[.,](?!0+$|\d{3}\b)\d+$")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d", re.IGNORECASE)
# The columns that tell one row of data from another.
_KEYS = {"id", "expiry", "isin"}
_TELLING_PAIRS = ({"code", "kind"}, {"contract", "strike"}, {"open_interest", "settlement_price"})
_WIDEST_STRAY = 40
_DAYS_OF_A_HISTORY, _LONG_WEEKEND = 5, 4
# More months than this are a monthly history.
_MOST_EXPIRIES = 12


def stray_rows(
    records: Sequence[Record], headings: Headings, finder: HeadingFinder, *, titles: bool = False
) -> list[int]:
    """The rows that would fit under the table's headings, or that make a table of the same kind."""
    fitting, shaped, headed = [], [], False
    other_days = _other_days(records, headings)
    for number, cells in records:
        filled = _filled([cell for at, cell in enumerate(cells) if at not in other_days])
        if is_heading_row(cells, finder):
            headed = True
        elif (
            _fits(cells, headings, finder.layout)
            or (headed and sum(map(bool, cells)) > 1 and any(map(is_figure, cells)))
            or _is_series(filled, headings, finder.layout)
        ):
            fitting.append(number)
        elif _has_the_shape(filled, finder.layout):
            shaped.append(number)
    # Above the headings, one line with a code, a date and figures may be a title that quotes the share.
    return sorted(fitting + shaped) if fitting or len(shaped) > titles else []


def stray_block(top: Top, headings: Headings, finder: HeadingFinder) -> int | None:
    """The position from which a second table stands beside the first, in columns that are not read."""
    read = headings.positions.values()
    for headed, group in groupby(range(headings.width), key=lambda at: bool(headings.cells[at])):
        block = list(group)
        if set(block).isdisjoint(read):
            rows = _part([(top.number, top.cells), *top.below], block)
            # Without headings, a lone column of row numbers or remarks would fit under a narrow table's.
            if (headed or len(block) > 2) and stray_rows(rows, headings, finder):
                return block[0]
    # With no gap, more columns of the same rows look just like it, unless they end before the table does.
    for block in ([*range(min(read))], [*range(max(read) + 1, headings.width)]):
        rows = _part([row for row in top.below if _fits(row[1], headings, finder.layout)], block)
        held = list(takewhile(bool, (_filled(cells) for _, cells in rows)))
        ends = 0 < len(held) == sum(any(cells) for _, cells in rows) < len(rows)
        if ends and all(_is_series(one, headings, finder.layout) for one in held):
            return block[0]
    return None


def is_heading_row(cells: list[Cell], finder: HeadingFinder) -> bool:
    """Whether it heads a table of this kind, even if it lacks a column."""
    names = finder.names(cells) | finder.layout.names_among(cells)
    if len(names) < 2 or any(is_figure(cell) or is_date(cell) for cell in cells if cell):
        return False
    return bool(names & _KEYS) or any(pair <= names for pair in _TELLING_PAIRS)


def _fits(cells: list[Cell], headings: Headings, layout: Layout) -> bool:
    filled = {column: cells[at] for column, at in headings.positions.items() if at < len(cells)}
    filled = {column: cell for column, cell in filled.items() if not is_blank(cell, column)}
    if layout.lists_days:
        is_dated = any(column.name == "date" and is_date(cell) for column, cell in filled.items())
        return is_dated and len(filled) > 1 and not any(LABEL.match(str(cell)) for cell in filled.values())
    if any(column.kind is Kind.EXPIRY and _SMALL.fullmatch(str(cell)) for column, cell in filled.items()):
        return False  # a name and any numbers, as in a sheet of prices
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


def _has_the_shape(filled: list[Cell], layout: Layout) -> bool:
    """Whether it has a row's values, in whatever order."""
    if not 3 <= len(filled) <= _WIDEST_STRAY:
        return False
    figures = sum(map(is_figure, filled))
    if "expiry" not in layout.headings:
        return figures > 0 and any(_ISIN.fullmatch(str(cell)) for cell in filled)
    words = [cell for cell in filled if isinstance(cell, str) and not is_figure(cell) and not is_date(cell)]
    named = any(is_code(word) or fold(word) in RIGHTS for word in words)
    return figures > 1 and named and any(map(is_date, filled))


def _is_series(filled: list[Cell], headings: Headings, layout: Layout) -> bool:
    """Whether it has an expiry and figures, one of them whole. Its contract may be a title, or the sheet's name."""
    if "expiry" not in layout.headings or not 3 <= len(filled) <= _WIDEST_STRAY:
        return False
    # Among many numbers, one is a spreadsheet's day by chance.
    expiries = [cell for cell in filled if not is_figure(cell) or str(cell).startswith("20")]
    figures = [str(cell) for cell in filled if is_figure(cell) and not is_date(cell)]
    return len(figures) > 1 and any(map(_WHOLE.fullmatch, figures)) and any(_is_expiry(c, headings) for c in expiries)


def _is_expiry(cell: Cell, headings: Headings) -> bool:
    """Whether it is a month, a third Friday, or a day on which some of the table's first series expire."""
    expiry = as_expiry(cell)
    return expiry is not None and expiry.day in {third_friday(expiry.day.year, expiry.day.month), *headings.expiries}


def _other_days(records: Sequence[Record], headings: Headings) -> set[int]:
    """The positions whose dates are no expiries, by their heading or because they run from day to day."""
    columns: dict[int, set[Cell]] = {}
    for _, cells in records:
        for at, cell in enumerate(cells[:_WIDEST_STRAY]):
            if cell and not is_figure(cell):
                columns.setdefault(at, set()).add(cell)
    found = set()
    for at, column in columns.items():
        words = {fold(cell) for cell in column if isinstance(cell, str)}
        days = {cell: expiry.day for cell in column if (expiry := as_expiry(cell))}
        expiries = 0 < len(days) < _MOST_EXPIRIES and all(_is_expiry(cell, headings) for cell in days)
        if words & _OTHER_DAYS or (words & _ANY_DAYS and not expiries) or _is_daily(sorted(set(days.values()))):
            found.add(at)
    return found


def _is_daily(days: list[date]) -> bool:
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    return len(days) >= _DAYS_OF_A_HISTORY and 2 * sum(step <= _LONG_WEEKEND for step in steps) > len(steps)


def _filled(cells: list[Cell]) -> list[Cell]:
    """A lone cell may be a line that was not split."""
    filled = [cell for cell in cells if cell]
    return [*filter(None, re.split(r"[,;\t|]", str(filled[0])))] if len(filled) == 1 else filled


def _part(records: Sequence[Record], positions: Sequence[int]) -> list[Record]:
    return [(number, [cells[at] for at in positions if at < len(cells)]) for number, cells in records]
