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
from corpactions.tabular.strays import LABEL, is_heading_row
from corpactions.tabular.values import holds_value, is_blank
from corpactions.tabular.vocabulary import A_DAY, PLAIN_UNIT, fold

_SUM = (
    r"(?:(?:grand|sub|sous|eind|gesamt|zwischen|del|total)[- ]?)?(?:totals?|totaux|totaal|totalt|sum|summe|summa|somme"
    r"|ergebnis|result|gesamt|insgesamt|σ)(?: g[ée]n[ée]ral)?"
)
_TOTAL = re.compile(rf"(?:.{{1,60}}\s)?\(?{_SUM}\)? ?:?|(?:.{{1,60}}\s)?average|.{{1,60}}\scount", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"{_SUM}[\s:(].{{1,60}}", re.IGNORECASE)
_ALL = re.compile(r"\(?(all|alle|alla|tous|toutes|\d+ (series|rows|records))\)?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+~–— :|.…]+|```[a-z]*")
_END = r"(?:end(?: of (?:file|report|data))?|eof|trailer|trl|footer|ende|fin|einde|slut)"
_ROWS = (
    r"(?:(?:total |number of |no\.? of |anzahl |nombre de |aantal |antal )?"
    r"(?:rows?|records?|lines|zeilen|datensätze|lignes|regels|rijen|rader|poster)(?:\(s\))?(?: ?count)?"
    r"|(?:number of|no\.? of|anzahl|nombre de|aantal|antal) s[eé]rie[snr])"
)
_COUNT = re.compile(
    rf"[(\[]?(\d{{1,9}}) {_ROWS}(?: affected| selected| returned| betroffen| affectées| x \d+ columns)?[)\]]?\.?"
    rf"|(?:{_END}|{_ROWS})[ :=|]+(?:20\d{{6}} )?(\d{{1,9}})",
    re.IGNORECASE,
)
# The type of a trailer record, where each line starts with its type. A contract may have such a code too.
_TRAILER_TYPES = ("T", "Z", "9", "99")
# Lines that have too few words to pass for a note otherwise.
_FOOTER = re.compile(
    rf"\W*({_END}|notes?|disclaimer|confidential|legend|options|futures|calls|puts)\W*|- ?\d+ ?-|\S+@\S+\.\w+"
    rf"|{A_DAY}[ t]\d\d?:\d\d\S*( \w+)?( page \d+( of \d+)?)?|\S+ = [^\W\d].*",
    re.IGNORECASE,
)
_UNIT = re.compile(rf"[(\[]?({PLAIN_UNIT}|int(eger)?|decimal|float|numeric)[)\]]?", re.IGNORECASE)
_FORM = re.compile(r"[(\[]?([ymdjta./-]{5,10}|date|datum|c/p|call/put)[)\]]?", re.IGNORECASE)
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
        self._groups = [at for column, at in positions.items() if column.name in ("contract", "right")]
        self._named = {column.name: at for column, at in positions.items()}
        self._day = self._named["date"] if finder.layout.lists_days and "date" in self._named else None
        self._says_total = lru_cache(maxsize=2**14)(_says_total)
        self._is_plain = lru_cache(maxsize=2**14)(_is_plain)
        self._is_figure = lru_cache(maxsize=2**17)(is_figure)

    def is_ordinary(self, cells: list[Cell]) -> bool:
        """The quick test, which nearly every row of data passes."""
        if self._day is not None:
            return is_date(cells[self._day])
        return (
            self._key is not None
            and self._is_plain(cells[self._key])
            and any(self._is_figure(cells[at]) for at in self._numeric)
            and not any(self._says_total(cells[at]) for at in self._groups)
        )

    def are_ordinary(self, cells: Mapping[int, Sequence[Cell]], kinds: Mapping[int, set[Cell]]) -> bool:
        """The same test of many rows, given by position. `kinds` has one cell for each that is alike."""
        if self._key is None or not all(map(self._is_plain, kinds[self._key])):
            return False
        if any(any(map(self._says_total, kinds[at])) for at in self._groups):
            return False
        if any(all(map(self._is_figure, kinds[at])) for at in self._numeric):
            return True
        figures = [map(self._is_figure, cells[at]) for at in self._numeric]
        return bool(figures) and all(map(any, zip(*figures, strict=True)))

    def aside(self, cells: list[Cell], *, first: bool, apart: bool) -> Aside | None:
        """What kind of aside a row is, if any.

        `first`: no data has come yet. `apart`: it follows an empty row or another that holds no data.
        """
        filled = [str(cell) for cell in cells if cell]
        if [fold(str(cell)) for cell in cells[: len(self._folded)]] == self._folded:
            return Aside.HEADINGS
        if all(map(_RULE.fullmatch, filled)):
            return Aside.RULE
        if stated_count(cells, typed=self._id is None) is not None:
            return Aside.COUNT
        if self._is_total(cells):
            return Aside.TOTAL
        if first and self._is_units(cells):
            return Aside.UNITS
        if first and len(filled) == 1 and is_date(filled[0]):
            return Aside.NOTE  # the file's day. Further down, it may be all that is left of a row.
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
                others = set(self._identifying) - {at, *self._groupings(cells, at)}
                return all(
                    is_blank(cells[other], self._identifying[other]) or _ALL.fullmatch(str(cells[other]))
                    for other in others
                )
        return False

    def _groupings(self, cells: list[Cell], word: int) -> list[int]:
        """The positions that may say what a total is of, because the row lacks what would make it a series."""
        named = self._named
        empty = {name for name, at in named.items() if not cells[at]}
        lacks_size = "size" in empty and "size" in self._finder.layout.required
        by_expiry = lacks_size or word == named.get("right")
        return [named[name] for name in ("right", *["expiry"] * by_expiry) if name in named and "strike" in empty]

    def _is_units(self, cells: list[Cell]) -> bool:
        units = [str(cells[at]) for at in self._numeric if cells[at]]
        if any(is_date(cell) or is_figure(cell) for cell in cells if cell):
            return False
        if scaled := next(filter(_SCALE.search, units), None):
            raise RowFault(f"The figures are said to be in {quoted(scaled)}. Give them in whole units.")
        forms = all(_FORM.fullmatch(str(cell)) for cell in cells if cell)
        return forms or any(_UNIT.fullmatch(unit) or currency_named(unit) for unit in units)

    def _is_note(self, cells: list[Cell], filled: list[str], *, apart: bool) -> bool:
        if len(filled) <= 2 and _FOOTER.fullmatch(" ".join(filled)[:500]):
            return True
        if self._day is not None:
            # Anything shorter than a sentence may be a holiday whose date is miswritten.
            return len(filled) == 1 and (len(filled[0].split()) > 4 or LABEL.match(filled[0]) is not None)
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
        if any(column.is_numeric for column in held) and not labelled and any(map(is_date, filled[0].split())):
            return False  # a series that is named in words, with its figure in the right column
        return not held or (len(held) == 1 and ((labelled and len(filled) <= 4) or (apart and len(filled) == 2)))


def stated_count(cells: list[Cell], *, typed: bool = True) -> int | None:
    """The number in a trailer such as "(12 rows affected)" or "END,12", and if `typed` in "T,12"."""
    filled = [str(cell) for cell in cells if cell]
    if typed and len(filled) == 2 and filled[0] in _TRAILER_TYPES and cells[1]:
        filled[0] = "END"
    count = _COUNT.fullmatch(" ".join(filled))
    return int(count[1] or count[2]) if count else None


def _says_total(cell: Cell) -> bool:
    return _TOTAL.fullmatch(str(cell)) is not None


def _is_plain(key: Cell) -> bool:
    text = str(key)
    return any(map(str.isdigit, text)) and not any(one.match(text) for one in (_TOTAL, _TOTAL_OF, LABEL))
