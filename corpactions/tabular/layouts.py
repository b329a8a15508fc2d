"""The kinds of file: their columns, the headings each goes by, and example rows."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from corpactions.tabular import vocabulary as words
from corpactions.tabular.cells import Cell
from corpactions.tabular.currencies import heading_without_currency
from corpactions.tabular.limits import MAX_DAYS, MAX_POSITIONS, MAX_ROWS
from corpactions.tabular.vocabulary import fold
from corpactions.tabular.writers import Writable

# What may follow a heading without changing its meaning: a unit, a form, a footnote's mark or the file's day.
_AFTERWORD = re.compile(
    rf"(?:[(\[](?:{words.PLAIN_UNIT}|c/p|call/put|[ymdjta./-]{{5,10}}|\d|{words.A_DAY})[)\]]|[¹²³]| {words.A_DAY})$",
    re.IGNORECASE,
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Kind(Enum):
    TEXT = auto()
    CHOICE = auto()
    FIGURE = auto()
    WHOLE = auto()
    DATE = auto()
    EXPIRY = auto()


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    synonyms: tuple[str, ...] = ()
    choices: Mapping[str, str | bool] = field(default_factory=dict, hash=False)
    """The value that each folded word stands for."""
    allows_zero: bool = True
    allows_negative: bool = False
    better: tuple[str, ...] = ()
    """Headings that win over the name and its synonyms, as "Product code" does over "Contract"."""
    lesser: tuple[str, ...] = ()
    """Headings that count only where the file has no other, such as "Product", which may hold a name."""
    no_value: frozenset[str] = words.NO_VALUE
    """The marks that mean the same as an empty cell."""
    capitals: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.FIGURE, Kind.WHOLE)


class Meaning(NamedTuple):
    column: Column
    rank: int
    """Of two headings for one column, the one with the higher rank is read."""


@dataclass(frozen=True)
class Layout:
    """A required column must be in the file, and filled in every row."""

    name: str
    columns: tuple[Column, ...]
    required: frozenset[str]
    examples: tuple[tuple[Writable, ...], ...]
    instead: Mapping[str, str] = field(default_factory=dict, hash=False)
    """A required column may be absent if the file has this other one."""
    finds_series: bool = False
    """A row must give a series' id, or its contract and expiry."""
    most_rows: int = MAX_ROWS
    lists_days: bool = False
    """A row is a day. One column of dates will do, and a row that has a date is never a note."""

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def requiring(self, *names: str) -> "Layout":
        """This layout with more required columns."""
        if unknown := set(names) - set(self.headings):
            raise ValueError(f"The {self.name} layout has no column {', '.join(sorted(unknown))}.")
        instead = {name: other for name, other in self.instead.items() if name not in names}
        return replace(self, required=self.required.union(names), instead=instead)

    def with_figures(self, *names: str) -> "Layout":
        """This layout for a reader that has a use for more columns."""
        return replace(self, columns=(*self.columns, *(Column(name, Kind.FIGURE) for name in names)), examples=())

    def without(self, name: str) -> "Layout":
        """This layout for a reader that has no use for one column."""
        return replace(self, columns=tuple(column for column in self.columns if column.name != name), examples=())

    def missing(self, names: Collection[str]) -> list[str]:
        """Each column that a file with these lacks, in words."""
        lacking = [
            f"{name} or {self.instead[name]}" if name in self.instead else name
            for name in self.headings
            if name in self.required and name not in names and self.instead.get(name) not in names
        ]
        terms = [name for name in ("contract", "expiry") if name not in names]
        if self.finds_series and "id" not in names and terms:
            lacking.append(f"{' and '.join(terms)} (or else id)")
        return lacking

    def named(self, name: str) -> Column:
        return self.columns[self.headings.index(name)]

    def meaning_of(self, heading: Cell) -> Meaning | None:
        return self._meanings.get(folded_heading(heading)) if isinstance(heading, str) else None

    def column_for(self, heading: Cell) -> Column | None:
        meaning = self.meaning_of(heading)
        return meaning.column if meaning else None

    def names_among(self, headings: Iterable[Cell]) -> set[str]:
        return {column.name for column in map(self.column_for, headings) if column}

    @cached_property
    def _meanings(self) -> dict[str, Meaning]:
        return {
            fold(spelling): Meaning(column, rank)
            for column in self.columns
            for rank, headings in enumerate((column.lesser, (column.name, *column.synonyms), column.better))
            for heading in headings
            for spelling in (heading, heading.translate(_UMLAUTS))
        }


@lru_cache(maxsize=2**12)
def folded_heading(heading: str) -> str:
    return fold(heading_without_currency(_AFTERWORD.sub("", heading).strip())[0])


def _text(name: str, *synonyms: str, better: tuple[str, ...] = (), lesser: tuple[str, ...] = ()) -> Column:
    """NA and NULL may be somebody's code or name, so no mark stands for an empty text."""
    return Column(name, Kind.TEXT, synonyms, better=better, lesser=lesser, no_value=frozenset())


def _of_a_position(column: Column) -> Column:
    """Among positions, "Köp/Sälj" tells bought from sold, and not a call from a put."""
    return replace(column, synonyms=tuple(word for word in column.synonyms if fold(word) not in words.SIDE))


_CONTRACT = replace(_text("contract", *words.CODE, better=words.BETTER_CODE, lesser=words.LESSER_CODE), capitals=True)
_SIZE = Column("size", Kind.FIGURE, words.SIZE, lesser=words.LESSER_SIZE, allows_zero=False)
_TERMS = (
    _text("id", *words.ID, lesser=words.LESSER_ID),
    _CONTRACT,
    Column("expiry", Kind.EXPIRY, words.EXPIRY, better=words.BETTER_EXPIRY, lesser=words.LESSER_EXPIRY),
    Column("right", Kind.CHOICE, words.RIGHT, words.RIGHTS, no_value=words.NO_RIGHT),
    Column("strike", Kind.FIGURE, words.STRIKE, no_value=words.NO_STRIKE),
    _SIZE,
    Column("version", Kind.WHOLE, words.VERSION),
    Column("designation", Kind.TEXT, ("designation letter",), capitals=True),
)
_TRADING_DAY = Column("trading_day", Kind.DATE, words.TRADING_DAY, lesser=words.LESSER_TRADING_DAY)
_END_OF_DAY = (
    Column("open_interest", Kind.WHOLE, words.OPEN_INTEREST, lesser=words.LESSER_OPEN_INTEREST),
    Column("settlement_price", Kind.FIGURE, words.SETTLEMENT_PRICE, lesser=words.LESSER_SETTLEMENT_PRICE),
)

_OPTION = ("ABC-2027-06-C-4.80", "ABC", "2027-06", "call", Decimal("4.80"), 100, 0, None)
_FUTURE = ("ABF-2027-06", "ABF", "2027-06", None, None, 100, 0, None)
_OPTION_CLOSE = (date(2026, 5, 13), 120, Decimal("0.35"))
_FUTURE_CLOSE = (date(2026, 5, 13), 40, Decimal("4.9550"))

SERIES = Layout(
    name="series",
    columns=(*_TERMS, Column("lepo", Kind.CHOICE, choices=words.YES_NO), _TRADING_DAY, *_END_OF_DAY),
    required=frozenset({"contract", "expiry", "size"}),
    examples=((*_OPTION, False, *_OPTION_CLOSE), (*_FUTURE, False, *_FUTURE_CLOSE)),
)

MARKET_DATA = Layout(
    name="market data",
    # In a list of series, a bare "date" may be the day of listing.
    columns=(*_TERMS, replace(_TRADING_DAY, lesser=(*_TRADING_DAY.lesser, "date", "Datum")), *_END_OF_DAY),
    required=frozenset({"open_interest"}),
    examples=((*_OPTION, *_OPTION_CLOSE), (*_FUTURE, *_FUTURE_CLOSE)),
    instead={"open_interest": "settlement_price"},
    finds_series=True,
)

POSITIONS = Layout(
    name="positions",
    columns=(
        *map(_of_a_position, _TERMS),
        _text("account", *words.ACCOUNT, lesser=words.LESSER_ACCOUNT),
        Column(
            "quantity",
            Kind.WHOLE,
            words.QUANTITY,
            better=words.BETTER_QUANTITY,
            lesser=words.LESSER_QUANTITY,
            allows_negative=True,
        ),
    ),
    required=frozenset({"quantity"}),
    examples=((*_OPTION, "House", 25), (*_FUTURE, "Client 1", -10)),
    finds_series=True,
    most_rows=MAX_POSITIONS,
)

SHARE_PRICES = Layout(
    name="share prices",
    columns=(
        Column("isin", Kind.TEXT, words.ISIN, better=words.BETTER_ISIN, capitals=True),
        Column("date", Kind.DATE, ("day", "Datum"), better=("trading day", *words.TRADING_DAY)),
        Column("price", Kind.FIGURE, words.SHARE_PRICE, allows_zero=False),
        Column("market", Kind.TEXT, words.MARKET),
        Column("basis", Kind.CHOICE, choices={"close": "close", "closing": "close", "vwap": "vwap"}),
        Column("currency", Kind.TEXT, words.CURRENCY),
    ),
    required=frozenset({"isin", "price"}),
    examples=(("FI0009000681", date(2026, 5, 13), Decimal("4.955"), "Nasdaq Helsinki", "close", "EUR"),),
)

CALENDAR = Layout(
    name="calendar",
    columns=(
        Column("date", Kind.DATE, words.HOLIDAY_DATE, lesser=("day", "Tag", "jour", "dag")),
        Column("last_date", Kind.DATE, words.HOLIDAY_LAST_DATE),
        Column("name", Kind.TEXT, words.HOLIDAY_NAME, lesser=("description", "reason", "remarks", "note", "event")),
        Column("status", Kind.CHOICE, words.DAY_STATUS, words.DAY_STATUSES, lesser=("type", "kind")),
    ),
    required=frozenset({"date"}),
    examples=(
        (date(2026, 1, 26), None, "Republic Day", "closed"),
        (date(2026, 2, 1), None, "Union Budget", "open"),
    ),
    most_rows=MAX_DAYS,
    lists_days=True,
)

_ISSUER = ("FI0009000681", "Nokia", "EUR", "Nasdaq Helsinki")

CONTRACTS = Layout(
    name="contracts",
    columns=(
        replace(_CONTRACT, name="code"),
        Column("isin", Kind.TEXT, words.ISIN, better=words.BETTER_ISIN, capitals=True),
        Column("company", Kind.TEXT, words.COMPANY, lesser=words.LESSER_COMPANY),
        Column("currency", Kind.TEXT, words.CURRENCY),
        Column("home_market", Kind.TEXT, words.HOME_MARKET),
        Column("kind", Kind.CHOICE, words.KIND, words.KINDS, lesser=words.LESSER_KIND),
        replace(_SIZE, name="standard_size", synonyms=("size", "standard lot size", *words.SIZE)),
        Column("flex", Kind.CHOICE, ("flexible",), words.YES_NO),
        Column("gross_return", Kind.CHOICE, choices=words.YES_NO),
        Column("full_dividend", Kind.CHOICE, choices=words.YES_NO),
        Column("exercise", Kind.CHOICE, words.EXERCISE, words.STYLES, no_value=words.NO_RIGHT),
        Column("strike_decimals", Kind.WHOLE),
        Column("price_decimals", Kind.WHOLE),
    ),
    required=frozenset({"code", "isin", "kind", "standard_size"}),
    examples=(
        ("ABC", *_ISSUER, "option", 100, False, False, False, "american", None, None),
        ("ABF", *_ISSUER, "future", 100, False, False, False, None, None, 4),
    ),
)
