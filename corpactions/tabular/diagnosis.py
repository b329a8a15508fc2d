"""Says why a sheet's headings will not do, by the real cause."""

import re
from collections.abc import Iterator

from corpactions.tabular.cells import Cell, Record, quoted
from corpactions.tabular.dates import is_date
from corpactions.tabular.errors import ColumnsError, TableError
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Top
from corpactions.tabular.limits import MAX_TITLE_ROWS

_CALL = re.compile(r"(?<![a-z])(calls?|ce)(?![a-z])|^call|^c[_ ]", re.IGNORECASE)
_PUT = re.compile(r"(?<![a-z])(puts?|pe)(?![a-z])|^put|^p[_ ]", re.IGNORECASE)
_OPTION_SYMBOL = re.compile(r"[A-Z0-9.]{1,6} *\d{6}[CP]\d{8}")
_MOST_HEADINGS_SHOWN = 40


def check_headings(top: Top, rest: Iterator[Record], finder: HeadingFinder) -> None:
    if not top.cells:
        raise TableError("The file is empty.")
    names = {*finder.names(top.cells), *finder.options.defaults}
    if "right" in finder.layout.headings and "right" not in names and _has_calls_beside_puts(top):
        raise TableError(
            f"Row {top.number}: the file has calls and puts side by side, two series in one row. "
            "Give each series a row of its own, with a column for its right."
        )
    if finder.accepts(top.cells):
        return
    for number, cells in (*top.above, (top.number, top.cells), *top.below):
        if _is_unsplit(cells, finder):
            raise TableError(
                f"Row {number} has all its headings in one cell: {quoted(''.join(map(str, cells)))}. Each line is "
                "wrapped in quotation marks, is all in one column, or is set out with spaces. Use the original "
                "CSV file, or split the columns (in Excel: Data, Text to Columns)."
            )
    if not names - set(finder.options.defaults) and any(is_figure(cell) or is_date(cell) for cell in top.cells):
        if late := next((number for number, cells in rest if finder.accepts(cells)), None):
            raise TableError(
                f"The headings are in row {late}, below more than {MAX_TITLE_ROWS} other rows. "
                "Was the list sorted with its heading row? Move the headings to the top."
            )
        first = ", ".join(quoted(cell) for cell in top.cells[:8] if cell)
        raise TableError(f"The file has no row of headings: row {top.number} has {first}. Add one above the rows.")
    raise ColumnsError(" ".join(_lacks(top, names, finder)))


def _lacks(top: Top, names: set[str], finder: HeadingFinder) -> Iterator[str]:
    missing, absent = finder.missing(top.cells), finder.absent(top.cells)
    if absent:
        yield f"The file has no heading {' and no heading '.join(map(repr, absent))}."
    if missing:
        yield f"The file has no column for {', nor for '.join(missing)}."
        terms = [name for name in ("right", "strike") if name in finder.layout.headings and name not in names]
        if terms and not (finder.layout.finds_series and "id" in names):
            yield f"Options also need {' and '.join(terms)}."
    if not (missing or absent):
        yield "The file needs more than one known column."
    symbols = [cell for _, cells in top.below[:5] for cell in cells if _OPTION_SYMBOL.fullmatch(str(cell))]
    if symbols and "expiry" not in names:
        yield f"The terms seem to be packed into symbols such as {quoted(symbols[0])}: give each a column of its own."
    seen = ", ".join(quoted(cell) for cell in [cell for cell in top.cells if cell][:_MOST_HEADINGS_SHOWN])
    yield f"The closest to a row of headings is row {top.number}: {seen}."


def _has_calls_beside_puts(top: Top) -> bool:
    for cells in (top.cells, *(cells for _, cells in top.above[-1:])):
        sides = {(bool(_CALL.search(str(cell))), bool(_PUT.search(str(cell)))) for cell in cells}
        if sides >= {(True, False), (False, True)}:
            return True
    return False


def _is_unsplit(cells: list[Cell], finder: HeadingFinder) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and any(
        len(finder.names(re.split(separator, str(filled[0])))) >= least
        for separator, least in ((r"[,;\t|]", 2), (r"\s+", 4))
    )
