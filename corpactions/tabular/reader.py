"""The one way in for every file."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from corpactions.tabular.asides import Aside
from corpactions.tabular.body import Body, read_body
from corpactions.tabular.cells import Record, Sheet, quoted
from corpactions.tabular.columns import Columns
from corpactions.tabular.currencies import currency_named, heading_without_currency, without_currency
from corpactions.tabular.diagnosis import check_headings
from corpactions.tabular.errors import ColumnsError, TableError
from corpactions.tabular.headings import HeadingFinder, Headings, Top
from corpactions.tabular.layouts import Kind, Layout
from corpactions.tabular.limits import TOO_MANY_ROWS
from corpactions.tabular.opening import open_sheets
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.sheets import choose_sheet, other_sheets
from corpactions.tabular.strays import stray_block, stray_rows
from corpactions.tabular.table import Problem, SetAside, Table

_NO_OPTIONS = ReadOptions()
_WITH_DATA = (Aside.FILTERED, Aside.UNLISTED, Aside.UNKNOWN_SHARE)
_ABOVE = (
    "The row looks like data, but lies above the headings in row {}. Was the list sorted with its heading row, "
    "or does the file hold two tables? Put all the rows under one row of headings."
)


class OpenTable(NamedTuple):
    sheets: list[Sheet]
    sheet: Sheet
    top: Top
    headings: Headings
    records: Iterator[Record]
    """The rows below the headings."""


def open_table(data: bytes, finder: HeadingFinder) -> OpenTable:
    """Choose the sheet to read, and find and check its headings."""
    sheets = open_sheets(data, finder)
    sheet = choose_sheet(sheets, finder)
    records = sheet.records()
    top = finder.top(records)
    check_headings(top, records, finder)
    return OpenTable(sheets, sheet, top, finder.headings(top), chain(top.below, records))


def read_table(
    data: bytes, *, layout: Layout, options: ReadOptions = _NO_OPTIONS, listed: Collection[str] | None = None
) -> Table:
    """Read a text file or a workbook, recognised by its content. `listed` has the codes that `skip_unknown` keeps.

    Raises `TableError` if it cannot be read at all, and `AmbiguityError` if it takes a further option.
    Faults in single rows are collected in the table's `problems`.
    """
    table = read_columns(data, layout=layout, options=options, listed=listed)
    return replace(table, rows=list(table.rows))


def read_columns(
    data: bytes, *, layout: Layout, options: ReadOptions = _NO_OPTIONS, listed: Collection[str] | None = None
) -> Table:
    """Reads a file that may be large, as `read_table` does. The table's rows are `Rows`."""
    finder = HeadingFinder(layout, options)
    sheets, sheet, top, headings, records = open_table(data, finder)
    remarks = [
        *_beside(top, headings, finder),
        *_passed_over(headings, options),
        *other_sheets(sheets, sheet, headings, finder),
    ]
    if sheet.least_rows() - top.last_number > layout.most_rows:
        raise TableError(TOO_MANY_ROWS.format(layout.most_rows))

    body = read_body(sheet, records, headings, finder, listed, below=top.last_number)
    skipped = sorted(number for reason, rows in body.aside.items() if reason not in _WITH_DATA for number in rows)
    strays = stray_rows(top.above, headings, finder, titles=True)
    body.problems += [Problem(number, None, _ABOVE.format(top.number)) for number in strays]
    for number, cells in top.above:
        if number not in strays:
            body.set_aside(Aside.TITLE, number, cells)
    if sheet.doubt and _has_accents(body, headings):
        raise sheet.doubt
    if sheet.exported:
        options = replace(
            options, decimal_mark=options.decimal_mark or ".", first_of_month=options.first_of_month or "day"
        )
    columns = Columns(body, headings, layout, options)
    return Table(
        columns=tuple(columns.values),
        rows=columns.rows(),
        problems=sorted(body.problems + columns.problems, key=attrgetter("row")),
        ignored=headings.ignored,
        skipped=tuple(skipped),
        set_aside=tuple(
            SetAside(reason, tuple(rows), tuple(map(quoted, dict.fromkeys(rows.values()))))
            for reason in Aside
            if (rows := body.aside.get(reason))
        ),
        remarks=(*remarks, *body.remarks),
        currencies=frozenset(filter(None, _currencies(body, headings, columns))),
    )


def _beside(top: Top, headings: Headings, finder: HeadingFinder) -> Iterator[str]:
    """A second table is refused, unless the user has said which columns to read."""
    if (position := stray_block(top, headings, finder)) is None:
        return
    start = f"the heading {quoted(top.cells[position])}" if top.cells[position] else f"column {position + 1}"
    finding = f"A second table seems to stand beside the first, from {start} on."
    if not finder.options.columns:
        raise ColumnsError(f"{finding} Put all the rows under one row of headings, or else say which columns to read.")
    yield f"{finding} It is not read."


def _passed_over(headings: Headings, options: ReadOptions) -> Iterator[str]:
    for position, column in headings.passed_over.items():
        if column in headings.positions:
            instead = f"{column.name} comes from {quoted(headings.cells[headings.positions[column]])}"
        elif column.name in options.defaults:
            instead = f"{column.name} is {quoted(options.defaults[column.name])} in every row"
        else:
            instead = f"{column.name} is left out"
        yield f"The column {quoted(headings.cells[position])} is not read as {column.name}: {instead}."


def _has_accents(body: Body, headings: Headings) -> bool:
    """Whether the encoding matters. Elsewhere than in a text that is read, a wrong letter is refused or harmless."""
    texts = (body.cells[at] for column, at in headings.positions.items() if column.kind is Kind.TEXT)
    return not all(str(cell).isascii() for cell in set(chain(*texts)))


def _currencies(body: Body, headings: Headings, columns: Columns) -> Iterator[str | None]:
    yield from (currency_named(str(unit)) for unit in body.units)
    for column, position in headings.positions.items():
        if column.kind is Kind.FIGURE:
            yield heading_without_currency(str(headings.cells[position]))[1]
            yield from (without_currency(cell)[1] for cell in columns.distinct[column] if isinstance(cell, str))
