"""Writes CSV and XLSX files that are safe to open, and the same bytes for the same rows."""

import codecs
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain

from corpactions.tabular.escaping import escape
from corpactions.tabular.rendering import Writable, rendered
from corpactions.tabular.xlsx_writer import WORKBOOK_TIMESTAMP, write_xlsx

__all__ = ["WORKBOOK_TIMESTAMP", "Writable", "write_csv", "write_xlsx"]


def write_csv(headings: Sequence[str], rows: Iterable[Sequence[Writable]]) -> bytes:
    """UTF-8 with a byte-order mark, for Excel's sake.

    Text is quoted and figures are bare, by which the reader knows that 1.234 has a decimal point.
    """
    output = io.BytesIO()
    output.write(codecs.BOM_UTF8)
    for batch in chain(rendered([headings], len(headings), _field), rendered(rows, len(headings), _field)):
        output.write(("\r\n".join(map(",".join, batch)) + "\r\n").encode())
    return output.getvalue()


def _field(column: int, value: Writable) -> str:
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
