"""Splits CSV and TSV files into cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice, repeat

from corpactions.tabular.cells import Block, Record, Sheet
from corpactions.tabular.decoding import readings_of
from corpactions.tabular.errors import TableError
from corpactions.tabular.escaping import unescape
from corpactions.tabular.headings import HeadingFinder
from corpactions.tabular.layouts import Kind, Layout
from corpactions.tabular.limits import MAX_COLUMNS, MAX_EXTENT, MAX_TITLE_ROWS

_DELIMITERS = ",;\t|~"
_MAX_LINE_LENGTH = 100_000
# In characters. The first block has the headings, and so is read row by row.
_FIRST_BLOCK, _LARGEST_BLOCK = 2**10, 2**16
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_MARKUP = {
    "an XML Spreadsheet 2003 file": re.compile(r"\s*<.*<(\w+:)?Workbook\b.*office:spreadsheet", re.DOTALL),
    "an HTML page": re.compile(
        r"\s*(?=<|MIME-Version:).*<(!doctype html|html|table|body|meta|style)\b|.*<table\b.*<tr\b", re.DOTALL | re.I
    ),
    "an XML document": re.compile(r"\s*<\?xml|\s*<(\w+)[^<>]*>\s*<\w"),
    "a JSON document": re.compile(r'\s*(\[\s*)?\{\s*"|\s*\[\s*\['),
    "a SYLK file": re.compile(r"ID;P[^\n]*\n(.*\n)?C;[XY]\d", re.DOTALL),
}
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_QUOTED_LINE = re.compile(r'"[^"]*+"(?:,?"[^"]*+")*+\r\n')
_ANY_FIELD = r'(?:(?:"[^"]*+")++|[^",\r\n]*+)'
_BARE = r'(?:"\d{4}-\d\d"|[^",\r\n]*+)'  # a month is written as text
_NEVER_QUOTED = (Kind.FIGURE, Kind.WHOLE, Kind.DATE, Kind.EXPIRY)


def open_delimited(data: bytes, finder: HeadingFinder) -> Sheet:
    texts, doubt = readings_of(data, finder.options.encoding)
    for description, markup in _MARKUP.items():
        if markup.match(texts[0][:4000]):
            raise TableError(
                f"The file is {description}, whatever its name says. "
                "If it holds the table, open it in a spreadsheet and save it as XLSX or CSV."
            )
    if max(texts[0].count("\n"), texts[0].count("\r")) > MAX_EXTENT:
        raise TableError(f"The file has too many lines. The limit is {finder.layout.most_rows:,} rows; split the file.")
    declaration = _DECLARATION.match(texts[0])
    ways = [(text, delimiter) for text in texts for delimiter in (declaration[1] if declaration else _DELIMITERS)]
    text, delimiter = max(ways, key=lambda way: _fit(way[0], way[1], finder))
    return Sheet(
        records=partial(_records, text, delimiter),
        doubt=doubt,
        delimiter=delimiter,
        exported=data.startswith(codecs.BOM_UTF8) and _quotes_only_text(text, finder.layout),
        ends_abruptly=not text.endswith(("\n", "\r")),
        blocks=partial(_blocks, text, delimiter) if delimiter in _DELIMITERS else None,
    )


def _quotes_only_text(text: str, layout: Layout) -> bool:
    """Whether every row is as our writer leaves it: text quoted, figures and days bare. Excel drops the quotes."""
    headings = _QUOTED_LINE.match(text)
    if headings is None or len(headings[0]) > _MAX_LINE_LENGTH or headings[0].count(",") >= MAX_COLUMNS:
        return False
    columns = map(layout.column_for, next(csv.reader([headings[0]])))
    fields = (_BARE if column and column.kind in _NEVER_QUOTED else _ANY_FIELD for column in columns)
    return re.compile(rf"(?:{','.join(fields)}\r\n)*+").fullmatch(text, headings.end()) is not None


def _fit(text: str, delimiter: str, finder: HeadingFinder) -> tuple[int, int]:
    """The right delimiter reveals the headings. Counting cells trips on decimal commas, so it only breaks a tie."""
    most = 0
    widths: Counter[int] = Counter()
    with suppress(TableError):  # A wrong delimiter makes sound quoting look broken.
        for _, cells in islice(_records(text, delimiter), MAX_TITLE_ROWS + 1):
            most = max(most, len(finder.names(cells)))
            widths[len(cells)] += len(cells) - 1
    return most, max(widths.values(), default=0)


def _blocks(text: str, delimiter: str) -> Iterator[Block]:
    start, number, size = 0, 1, _FIRST_BLOCK
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        part = text[start:end]
        lines = part.replace("\r\n", "\n").removesuffix("\n").split("\n")
        rows = _rows_of(lines, delimiter) if '"' in part else None
        if part.count("\r") != part.count("\r\n") or len(part) > _MAX_LINE_LENGTH or rows == []:
            # A row may run over several lines, so where the next block would start is not known.
            yield Block(number, partial(_records, text, delimiter, start, number), lambda width: None)
            return
        columns = partial(_transposed, rows) if rows else partial(_split, lines, delimiter)
        yield Block(number, partial(_records, part, delimiter, 0, number), columns)
        start, number, size = end, number + len(lines), min(2 * size, _LARGEST_BLOCK)


def _rows_of(lines: list[str], delimiter: str) -> list[list[str]]:
    """The rows of some lines, or none unless each line is one row."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    return rows if len(rows) == len(lines) else []


def _transposed(rows: list[list[str]], width: int) -> list[tuple[str, ...]] | None:
    return list(zip(*rows, strict=True)) if set(map(len, rows)) == {width} else None


def _split(lines: list[str], delimiter: str, width: int) -> list[list[str]] | None:
    if set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
        return None
    fields = delimiter.join(lines).split(delimiter)
    return [fields[position::width] for position in range(width)]


def _records(text: str, delimiter: str, start: int = 0, first: int = 1) -> Iterator[Record]:
    """The records from the character at `start`, which begins the line numbered `first`."""
    to_cell = lru_cache(maxsize=2**14)(unescape)
    # Strict, because otherwise a stray quotation mark swallows the rows after it.
    reader = csv.reader(_lines(text, start, first), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first
    try:
        for fields in reader:
            cells = list(map(to_cell, fields))
            if any(cells) and not (number == 1 and _DECLARATION.match(text)):
                yield number, cells
            number = reader.line_num + first
    except csv.Error:
        raise TableError(
            f"Row {number} has a quotation mark that is out of place or never closed. The file may have been cut short."
        ) from None


def _lines(text: str, start: int, first: int) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text, start), start=first):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise TableError(f"Row {number} is longer than the limit of {_MAX_LINE_LENGTH:,} characters.")
        yield line[0]
