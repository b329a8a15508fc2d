"""Says why a sheet's headings will not do, by the real cause."""

import re
from collections.abc import Iterator

from corpactions.tabular.cells import Cell, Record, quoted
from corpactions.tabular.dates import is_date
from corpactions.tabular.errors import ColumnsError, TableError
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Top
from corpactions.tabular.limits import MAX_TITLE_ROWS
from corpactions.tabular.vocabulary import PERHAPS_SETTLEMENT_PRICE, fold

_CALL = re.compile(r"(?<![a-z])(calls?|ce)(?![a-z])|^(call|kaufopt|koopopt|köpopt|c[_ ])|_c$", re.IGNORECASE)
_PUT = re.compile(r"(?<![a-z])(puts?|pe)(?![a-z])|^(put|verk\w+opt|säljopt|p[_ ])|_p$", re.IGNORECASE)
_OPTION_SYMBOL = re.compile(r"[A-Z0-9.]{1,6} *\d{6}[CP]\d{8}")
_MOST_HEADINGS_SHOWN = 40


def check_headings(top: Top, rest: Iterator[Record], finder: HeadingFinder) -> None:
    if not top.cells:
        raise TableError("The file is empty.")
    claims = {column.name: found for column, found in finder.settled_claims(top).items()}
    names = {*claims, *finder.options.defaults}
    if "right" in finder.layout.headings and "right" not in names and _has_calls_beside_puts(top, claims):
        raise TableError(
            f"Row {top.number}: the file has calls and puts side by side, two series in one row. "
            "Give each series a row of its own, with a column for its right."
        )
    if finder.accepts(top.cells):
        if "settlement_price" in finder.layout.headings and "settlement_price" not in names:
            _check_unknown_price(top, finder)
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
    sides = {side for cell in top.cells for side in ("long", "short") if side in str(cell).lower().split()}
    if "quantity" in missing and len(sides) > 1:
        yield "It has long and short positions in two columns: give the net position in one, negative if short."
    symbols = [cell for _, cells in top.below[:5] for cell in cells if _OPTION_SYMBOL.fullmatch(str(cell))]
    if symbols and "expiry" not in names:
        yield f"The terms seem to be packed into symbols such as {quoted(symbols[0])}: give each a column of its own."
    seen = ", ".join(quoted(cell) for cell in [cell for cell in top.cells if cell][:_MOST_HEADINGS_SHOWN])
    yield f"The closest to a row of headings is row {top.number}: {seen}."


def _check_unknown_price(top: Top, finder: HeadingFinder) -> None:
    """Prices are optional, so a heading that is nearly known would otherwise cost every row its price."""
    for at, heading in enumerate(() if finder.options.columns else top.cells):
        has_prices = any(is_figure(cell) and not is_date(cell) for cell in top.under(at))
        if has_prices and PERHAPS_SETTLEMENT_PRICE.match(fold(str(heading))):
            raise ColumnsError(
                f"Row {top.number}: {quoted(heading)} may be the settlement price, but is no known heading. "
                "Say that settlement_price is in that column, or that it is in none."
            )


def _has_calls_beside_puts(top: Top, claims: dict[str, list[int]]) -> bool:
    twins = [claims.get(name, []) for name in ("open_interest", "settlement_price")]
    if any(found[0] < strike < found[-1] for found in twins if found for strike in claims.get("strike", [])[:1]):
        return len(claims["strike"]) == 1
    for cells in (top.cells, *(cells for _, cells in top.above[-1:])):
        sides = {(bool(_CALL.search(str(cell))), bool(_PUT.search(str(cell)))) for cell in cells}
        if sides >= {(True, False), (False, True)}:
            return True
    return False


def _is_unsplit(cells: list[Cell], finder: HeadingFinder) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and any(
        len(finder.names(re.split(separator, str(filled[0])))) >= least
        for separator, least in ((r"[,;\t|~^:]", 2), (r"\s+", 4))
    )
