"""Recognises the rows below the headings that hold no data. A row in doubt counts as data, and so is refused."""

import re
from collections.abc import Mapping, Sequence
from enum import StrEnum
from functools import lru_cache

from corpactions.tabular.cells import Cell, quoted
from corpactions.tabular.currencies import currency_named
from corpactions.tabular.dates import is_date
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Headings
from corpactions.tabular.layouts import Kind
from corpactions.tabular.strays import LABEL, holds_value, is_heading_row
from corpactions.tabular.values import is_blank
from corpactions.tabular.vocabulary import fold

_SUM = (
    r"(?:(?:grand|sub|sous|eind|gesamt|zwischen|del|total)[- ]?)?(?:totals?|totaux|totaal|totalt|sum|summe|summa|somme"
    r"|ergebnis|result|gesamt|insgesamt)(?: g[ée]n[ée]ral)?"
)
_TOTAL = re.compile(rf"(?:.{{1,60}}\s)?{_SUM} ?:?|.{{1,60}}\s(?:count|average)", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"{_SUM}[\s:(].{{1,60}}", re.IGNORECASE)
_ALL = re.compile(r"\(?(all|alle|alla|tous|toutes|\d+ (series|rows|records))\)?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+~–— :|]+|```[a-z]*")
_END = r"(?:end(?: of (?:file|report|data))?|eof|trailer|trl|footer)"
_ROWS = r"(?:(?:total |number of )?(?:rows?|records?|lines)(?:\(s\))?(?: ?count)?)"
_COUNT = re.compile(
    rf"\(?(\d{{1,9}}) {_ROWS}(?: affected| selected| returned)?\)?\.?|(?:{_END}|{_ROWS})[ :=]+(\d{{1,9}})",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[]?(in |per |no\.? of |number of )?(shares?|lots?|contracts?"
    r"|units?|number|count|qty|stück|aktien|kontrakte|actions|titres|contrats"
    r"|aandelen|contracten|stuks|aktier|kontrakt|antal|st|#|stk|anz|int(eger)?|decimal|float|numeric)\.?[)\]]?",
    re.IGNORECASE,
)
_SCALE = re.compile(r"000|%|\b(k|m|ct|c|mio|mn|tsd|öre|cents?|centimes?|paise|thousands?|millions?|lakhs?)\b", re.I)
_WORD = re.compile(r"[^\W\d_]{2,}[.,:!]?")
# With one of these filled in, a row names a series or a contract, whatever else it says.
_IDENTIFYING = ("id", "expiry", "right", "isin", "kind")


class Aside(StrEnum):
    TITLE = "titles above the headings"
    HEADINGS = "repeated headings"
    UNITS = "units"
    RULE = "ruled lines"
    TOTAL = "totals"
    NOTE = "notes"
    COUNT = "a count of rows"
    FILTERED = "outside the filter"
    UNLISTED = "contracts that are not listed"
    UNKNOWN_SHARE = "shares that are not known"


class RowFault(Exception):
    """The row is no data, but changes what the rows round it mean."""


class RowSorter:
    def __init__(self, headings: Headings, finder: HeadingFinder) -> None:
        self._headings, self._finder = headings, finder
        positions = headings.positions
        self._folded = [fold(str(cell)) for cell in headings.cells[: headings.width]]
        self._labels = [at for column, at in positions.items() if not column.is_numeric]
        self._numeric = {at: column for column, at in positions.items() if column.is_numeric}
        self._identifying = {at: column for column, at in positions.items() if column.name in _IDENTIFYING}
        self._id = next((at for column, at in positions.items() if column.name == "id"), None)
        self._key = next((at for column, at in positions.items() if column.kind is Kind.EXPIRY), self._id)
        self._is_plain = lru_cache(maxsize=2**14)(_is_plain)
        self._is_figure = lru_cache(maxsize=2**17)(is_figure)

    def is_ordinary(self, cells: list[Cell]) -> bool:
        """The quick test, which nearly every row of data passes."""
        return (
            self._key is not None
            and self._is_plain(cells[self._key])
            and any(self._is_figure(cells[at]) for at in self._numeric)
        )

    def are_ordinary(self, cells: Mapping[int, Sequence[Cell]], kinds: Mapping[int, set[Cell]]) -> bool:
        """The same test of many rows, given by position. `kinds` has one cell for each that is alike."""
        if self._key is None or not all(map(self._is_plain, kinds[self._key])):
            return False
        if any(all(map(self._is_figure, kinds[at])) for at in self._numeric):
            return True
        figures = [map(self._is_figure, cells[at]) for at in self._numeric]
        return bool(figures) and all(map(any, zip(*figures, strict=True)))

    def aside(self, cells: list[Cell], *, first: bool, apart: bool) -> Aside | None:
        """`first`: no data has come yet. `apart`: it follows an empty row or another that holds no data."""
        filled = [str(cell) for cell in cells if cell]
        if [fold(str(cell)) for cell in cells[: len(self._folded)]] == self._folded:
            return Aside.HEADINGS
        if all(map(_RULE.fullmatch, filled)):
            return Aside.RULE
        if stated_count(cells) is not None:
            return Aside.COUNT
        if self._is_total(cells):
            return Aside.TOTAL
        if first and self._is_units(cells):
            return Aside.UNITS
        if is_heading_row(cells, self._finder):
            if first and self._translates_headings(cells):
                return Aside.HEADINGS
            raise RowFault(
                "A second table starts here, under other headings. "
                "Give all the rows the same columns, or put each table in a file of its own."
            )
        return Aside.NOTE if self._is_note(cells, filled, apart=apart) else None

    def _translates_headings(self, cells: list[Cell]) -> bool:
        claims = self._finder.claims(cells)
        return bool(claims) and all(found == [self._headings.positions.get(column)] for column, found in claims.items())

    def _is_total(self, cells: list[Cell]) -> bool:
        """Whether the row has the word and nothing else to name it: Total is also a company."""
        first = next(at for at, cell in enumerate(cells) if cell)
        for at in (first, *self._labels):
            text = str(cells[at])
            if _TOTAL.fullmatch(text) or (at != self._id and _TOTAL_OF.fullmatch(text)):
                others = [other for other in self._identifying if other != at]
                return all(
                    is_blank(cells[other], self._identifying[other]) or _ALL.fullmatch(str(cells[other]))
                    for other in others
                )
        return False

    def _is_units(self, cells: list[Cell]) -> bool:
        units = [str(cells[at]) for at in self._numeric if cells[at]]
        if any(is_date(cell) or is_figure(cell) for cell in cells if cell):
            return False
        if scaled := next(filter(_SCALE.search, units), None):
            raise RowFault(f"The figures are said to be in {quoted(scaled)}. Give them in whole units.")
        return any(_UNIT.fullmatch(unit) or currency_named(unit) for unit in units)

    def _is_note(self, cells: list[Cell], filled: list[str], *, apart: bool) -> bool:
        tokens = [token for token in re.split(r"[\s;|]+|,(?!\d+\b)", " ".join(filled)[:500]) if token]
        values = sum(is_figure(token) or is_date(token) for token in tokens)
        labelled = bool(LABEL.match(filled[0]) or re.fullmatch(_END, filled[0], re.IGNORECASE))
        if values >= 3 and 2 * values >= len(tokens) and (not labelled or any(map(is_date, tokens))):
            return False  # a row of data that was not split into its cells, or whose cells have slipped
        words = [word for word in filled[0].split() if _WORD.fullmatch(word)]
        if not (labelled or len(words) > 1 or any(len(word) > 4 and not word.isupper() for word in words)):
            return False
        if self._id is not None and cells[self._id] and not (labelled or len(words) > 4 or (apart and not values)):
            return False
        held = [
            column
            for column, at in self._headings.positions.items()
            if cells[at] and str(cells[at]) != filled[0] and holds_value(cells[at], column)
        ]
        return not held or (len(held) == 1 and len(filled) <= 3 and (labelled or (apart and len(filled) == 2)))


def stated_count(cells: list[Cell]) -> int | None:
    """The number in a trailer such as "(12 rows affected)" or "END,12"."""
    count = _COUNT.fullmatch(" ".join(str(cell) for cell in cells if cell))
    return int(count[1] or count[2]) if count else None


def _is_plain(key: Cell) -> bool:
    text = str(key)
    return any(map(str.isdigit, text)) and not any(one.match(text) for one in (_TOTAL, _TOTAL_OF, LABEL))
