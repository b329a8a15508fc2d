"""Writes CSV and XLSX files that are safe to open, and the same bytes for the same rows."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from tempfile import TemporaryDirectory

import xlsxwriter

from corpactions.tabular.escaping import escape
from corpactions.tabular.figures import places
from corpactions.tabular.limits import MAX_DIGITS

Writable = str | Decimal | int | bool | date | None

WORKBOOK_TIMESTAMP = datetime(2000, 1, 1, tzinfo=UTC)

_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
_MAX_SHEET_NAME = 31
_MAX_WIDTH = 60
# Room for the heading's filter button.
_MARGIN = 3


def write_csv(headings: Sequence[str], rows: Iterable[Sequence[Writable]]) -> bytes:
    """UTF-8 with a byte-order mark, for Excel's sake.

    Text is quoted and figures are bare, by which the reader knows that 1.234 has a decimal point.
    """
    output = io.BytesIO()
    output.write(codecs.BOM_UTF8)
    for row in _checked(headings, rows):
        output.write(f"{','.join(map(_field, row))}\r\n".encode())
    return output.getvalue()


def write_xlsx(headings: Sequence[str], rows: Iterable[Sequence[Writable]], *, sheet_name: str) -> bytes:
    output = io.BytesIO()
    # Rows are spooled to disk; the directory takes the spool with it even if `rows` raises.
    with (
        TemporaryDirectory() as spool,
        xlsxwriter.Workbook(output, {"constant_memory": True, "tmpdir": spool}) as workbook,
    ):
        workbook.set_properties({"created": WORKBOOK_TIMESTAMP})
        name = _NOT_IN_SHEET_NAMES.sub("-", sheet_name)[:_MAX_SHEET_NAME].strip("'")
        sheet = _SheetWriter(workbook, name, len(headings))
        for index, row in enumerate(_checked(headings, rows)):
            sheet.write_row(index, row)
        sheet.finish()
    return output.getvalue()


class _SheetWriter:
    def __init__(self, workbook: xlsxwriter.Workbook, name: str, columns: int) -> None:
        self._sheet = workbook.add_worksheet(name)
        self._format = cache(lambda code: workbook.add_format({"num_format": code}))
        self._heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"})
        self._widths = [0] * columns
        self._last_row = 0

    def write_row(self, index: int, row: Sequence[Writable]) -> None:
        self._last_row = index
        for column, value in enumerate(row):
            if value is None:
                continue
            # XlsxWriter reports a cell that it dropped or shortened only by its return value.
            if self._write(index, column, value):
                raise ValueError(f"Row {index + 1}, column {column + 1} does not fit in a worksheet.")
            self._widths[column] = max(self._widths[column], len(str(value)))

    def finish(self) -> None:
        for column, width in enumerate(self._widths):
            self._sheet.set_column(column, column, min(width + _MARGIN, _MAX_WIDTH))
        self._sheet.freeze_panes(1, 0)
        self._sheet.autofilter(0, 0, self._last_row, len(self._widths) - 1)

    def _write(self, row: int, column: int, value: str | Decimal | int | date) -> object:
        if isinstance(value, bool):
            return self._sheet.write_boolean(row, column, value)
        if isinstance(value, date):
            return self._sheet.write_datetime(row, column, value, self._format("yyyy-mm-dd"))
        if not isinstance(value, str):
            figure = Decimal(value)
            if len("".join(map(str, figure.as_tuple().digits)).rstrip("0")) <= MAX_DIGITS:
                code = f"0.{'0' * places(figure)}".rstrip(".")
                return self._sheet.write_number(row, column, figure, self._format(code))
            # As a number, a spreadsheet would round it.
            value = f"{figure:f}"
        # The text format keeps a code from becoming a formula or a number when its cell is edited.
        style = self._format("@") if row else self._heading
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own markup and copy it into the file unescaped.
            return self._sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
        return self._sheet.write_string(row, column, value, style)


def _checked(headings: Sequence[str], rows: Iterable[Sequence[Writable]]) -> Iterator[Sequence[Writable]]:
    """The headings and then the rows, refusing what no file should carry."""
    yield headings
    for number, row in enumerate(rows, start=2):
        if len(row) != len(headings):
            raise ValueError(f"Row {number} has {len(row)} values for {len(headings)} headings.")
        for value in row:
            if not isinstance(value, Writable) or isinstance(value, datetime):
                raise TypeError(f"Row {number}: a {type(value).__name__} cannot be written exactly.")
            if isinstance(value, Decimal) and not value.is_finite():
                raise ValueError(f"Row {number}: {value} is not a figure.")
        yield row


def _field(value: Writable) -> str:
    match value:
        case None:
            return ""
        case str():
            return '"' + escape(value).replace('"', '""') + '"'
        case bool():
            return "true" if value else "false"
        case Decimal():
            return f"{value:f}"
        case _:
            return str(value)
