"""Opens an Excel 97-2003 workbook through xlrd, which shows error cells and number formats."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from corpactions.tabular.cells import EPOCH_1900, EPOCH_1904, UNCALCULATED, BrokenCell, Cell, Merge, Record, Sheet, trim
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat

# The author record of a library that stores empty text as the result of every formula.
_WRITTEN_BY_XLWT = b"\x5c\x00\x70\x00None "
_PASSWORD = "The workbook has a password. Save it without one."


def open_xls(data: bytes) -> list[Sheet]:
    import xlrd  # Few files need it, and `calculate` should start quickly.

    # An XLSX workbook with a password is wrapped in the container of the older format.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise TableError(_PASSWORD)
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception as error:  # On a damaged file xlrd fails in every way.
        if "encrypted" in str(error):
            raise TableError(_PASSWORD) from None
        raise TableError(
            "The file is an XLS workbook that is damaged or was cut short, or another Office document. "
            "Save the table as XLSX or CSV."
        ) from None
    codes = {number: one.format_str or "" for number, one in book.format_map.items()}
    formats = {index: NumberFormat.numbered(style.format_key, codes) for index, style in enumerate(book.xf_list)}
    uncalculated = _WRITTEN_BY_XLWT in data
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900

    def convert(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
                return formats.get(cell.xf_index, NumberFormat()).cell(digits_of(cell.value), epoch)
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return BrokenCell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_TEXT if not cell.value and uncalculated:
                return UNCALCULATED
            case _:
                return trim(cell.value)

    def records(sheet: Any) -> Iterator[Record]:
        for index in range(sheet.nrows):
            if any(cells := list(map(convert, sheet.row(index)))):
                yield index + 1, cells

    def merges(sheet: Any) -> list[Merge]:
        return [Merge(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]

    return [
        Sheet(partial(records, sheet), name=sheet.name, hidden=bool(sheet.visibility), merges=partial(merges, sheet))
        for sheet in book.sheets()
    ]


def digits_of(number: float) -> str:
    """The shortest digits that give the stored number back, which are those that were typed."""
    return repr(number).removesuffix(".0")
