"""The one way in for every file."""

from dataclasses import replace
from operator import attrgetter

from corpactions.tabular.body import Body, read_body
from corpactions.tabular.cells import Cell, Sheet, quoted
from corpactions.tabular.delimited import open_delimited
from corpactions.tabular.errors import AmbiguityError, AmbiguousCellError, CellError, TableError
from corpactions.tabular.headings import read_headings
from corpactions.tabular.layouts import Column, Layout
from corpactions.tabular.limits import MAX_BYTES
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.table import Problem, Row, Table
from corpactions.tabular.values import ValueReader
from corpactions.tabular.workbook import open_workbook

_NO_OPTIONS = ReadOptions()
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an XLS workbook or a workbook with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
}


def read_table(data: bytes, *, layout: Layout, options: ReadOptions = _NO_OPTIONS) -> Table:
    """Read a CSV, TSV or XLSX file, recognised by its content.

    Raises `TableError` if it cannot be read at all, and `AmbiguityError` if it takes a further option.
    Faults in single rows are collected in the table's `problems`.
    """
    sheet = _open(data, layout, options)
    headings = read_headings(sheet.records, layout)
    body = read_body(sheet, headings)
    if sheet.exported:
        options = replace(
            options,
            decimal_mark=options.decimal_mark or ".",
            first_of_month=options.first_of_month or "day",
        )
    rows, problems = _read_values(body, layout, options)
    return Table(
        columns=tuple(column.name for column in body.cells),
        rows=rows,
        problems=sorted(body.problems + problems, key=attrgetter("row")),
        ignored=headings.ignored,
        skipped=tuple(body.skipped),
    )


def _open(data: bytes, layout: Layout, options: ReadOptions) -> Sheet:
    if len(data) > MAX_BYTES:
        raise TableError(f"The file is larger than the limit of {MAX_BYTES >> 20} MB. Split it.")
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise TableError(f"The file is {description}. Save it as plain XLSX or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return open_workbook(data, layout=layout, sheet=options.sheet)
    return open_delimited(data, layout=layout, encoding=options.encoding)


def _read_values(body: Body, layout: Layout, options: ReadOptions) -> tuple[list[Row], list[Problem]]:
    # Each distinct cell is read once, and its value shared by all the rows that have it.
    distinct = {column: dict.fromkeys(cells) for column, cells in body.cells.items()}
    reader = ValueReader(distinct, options)
    columns = []
    problems = []
    for column, cells in body.cells.items():
        values: dict[Cell, object] = {}
        faults: dict[Cell, str] = {}
        for cell in distinct[column]:
            if not cell and column.name in layout.required:
                faults[cell] = "The cell is empty, and a value is required."
                continue
            try:
                values[cell] = reader.read(cell, column) if cell else None
            except CellError as error:
                faults[cell] = f"{quoted(cell)} {error}"
            except AmbiguousCellError as doubt:
                raise _ambiguity(doubt, body.numbers[cells.index(cell)], column, cell) from None
        columns.append(map(values.get, cells))
        if faults:
            problems += [
                Problem(number, column.name, faults[cell])
                for number, cell in zip(body.numbers, cells, strict=True)
                if cell in faults
            ]

    names = tuple(column.name for column in body.cells)
    faulty = {problem.row for problem in problems}
    records = zip(body.numbers, zip(*columns, strict=True), strict=True)
    return [Row(number, names, record) for number, record in records if number not in faulty], problems


def _ambiguity(doubt: AmbiguousCellError, row: int, column: Column, cell: Cell) -> AmbiguityError:
    return AmbiguityError(
        f"Row {row}, column {column.name}: {quoted(cell)} could be {' or '.join(doubt.choices.values())}, "
        "and nothing else in the file settles it. Choose how to read it.",
        option=doubt.option,
        choices=doubt.choices,
        row=row,
        column=column.name,
        value=str(cell),
    )
