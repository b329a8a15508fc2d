"""Splits CSV and TSV files into cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from corpactions.tabular.cells import Record, Sheet
from corpactions.tabular.decoding import decode
from corpactions.tabular.errors import TableError
from corpactions.tabular.escaping import unescape
from corpactions.tabular.layouts import Kind, Layout
from corpactions.tabular.limits import MAX_COLUMNS, MAX_EXTENT, MAX_ROWS, MAX_TITLE_ROWS

_DELIMITERS = ",;\t|"
_MAX_LINE_LENGTH = 100_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_QUOTED_LINE = re.compile(r'"[^"]*+"(?:,?"[^"]*+")*+\r\n')
_ANY_FIELD = r'(?:(?:"[^"]*+")++|[^",\r\n]*+)'
_BARE = r'(?:"\d{4}-\d\d"|[^",\r\n]*+)'  # a month is written as text
_NEVER_QUOTED = (Kind.FIGURE, Kind.WHOLE, Kind.DATE, Kind.EXPIRY)


def open_delimited(data: bytes, *, layout: Layout, encoding: str | None) -> Sheet:
    text = decode(data, encoding)
    if max(text.count("\n"), text.count("\r")) > MAX_EXTENT:
        raise TableError(f"The file has too many lines. The limit is {MAX_ROWS:,} rows; split the file.")
    if declaration := _DECLARATION.match(text):
        delimiter = declaration[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _headings_found(text, candidate, layout))
    return Sheet(
        records=_records(text, delimiter),
        delimiter=delimiter,
        exported=data.startswith(codecs.BOM_UTF8) and _quotes_only_text(text, layout),
        ends_abruptly=not text.endswith(("\n", "\r")),
    )


def _quotes_only_text(text: str, layout: Layout) -> bool:
    """Whether every row is as our writer leaves it: text quoted, figures and days bare. Excel drops the quotes."""
    headings = _QUOTED_LINE.match(text)
    if headings is None or len(headings[0]) > _MAX_LINE_LENGTH or headings[0].count(",") >= MAX_COLUMNS:
        return False
    columns = map(layout.column_for, next(csv.reader([headings[0]])))
    fields = (_BARE if column and column.kind in _NEVER_QUOTED else _ANY_FIELD for column in columns)
    return re.compile(rf"(?:{','.join(fields)}\r\n)*+").fullmatch(text, headings.end()) is not None


def _headings_found(text: str, delimiter: str, layout: Layout) -> int:
    """The right delimiter is the one that reveals the headings: counting would trip on decimal commas."""
    most = 0
    with suppress(TableError):  # A wrong delimiter makes sound quoting look broken.
        for _, cells in islice(_records(text, delimiter), MAX_TITLE_ROWS + 1):
            most = max(most, len(layout.names_among(cells)))
    return most


def _records(text: str, delimiter: str) -> Iterator[Record]:
    to_cell = lru_cache(maxsize=2**14)(unescape)
    # Strict, because otherwise a stray quotation mark swallows the rows after it.
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for fields in reader:
            if len(fields) > MAX_COLUMNS:
                raise TableError(f"Row {number} has more than the limit of {MAX_COLUMNS} columns.")
            cells = list(map(to_cell, fields))
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise TableError(
            f"Row {number} has a quotation mark that is out of place or never closed. The file may have been cut short."
        ) from None


def _lines(text: str) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text), start=1):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise TableError(f"Row {number} is longer than the limit of {_MAX_LINE_LENGTH:,} characters.")
        yield line[0]
