"""The kinds of file: their columns, the headings each goes by, and example rows."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property

from corpactions.tabular.cells import Cell
from corpactions.tabular.writers import Writable

# Sterling is left out: a heading may be all that says whether the figures are pounds or pence.
_CURRENCY = re.compile(r"[(\[](eur|sek|dkk|nok|chf|usd)[)\]]$")


def fold(text: str) -> str:
    """A heading or a word without its case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", _CURRENCY.sub("", text.casefold()))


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


@dataclass(frozen=True)
class Layout:
    """A required column must be in the file, and filled in every row."""

    name: str
    columns: tuple[Column, ...]
    required: frozenset[str]
    examples: tuple[tuple[Writable, ...], ...]

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def requiring(self, *names: str) -> "Layout":
        """This layout with more required columns."""
        if unknown := set(names) - set(self.headings):
            raise ValueError(f"The {self.name} layout has no column {', '.join(sorted(unknown))}.")
        return replace(self, required=self.required.union(names))

    def without(self, name: str) -> "Layout":
        """This layout for a reader that has no use for one column."""
        return replace(self, columns=tuple(column for column in self.columns if column.name != name), examples=())

    def column_for(self, heading: Cell) -> Column | None:
        return self._by_heading.get(fold(heading)) if isinstance(heading, str) else None

    def names_among(self, headings: Iterable[Cell]) -> set[str]:
        return {column.name for column in map(self.column_for, headings) if column}

    @cached_property
    def _by_heading(self) -> dict[str, Column]:
        return {fold(name): column for column in self.columns for name in (column.name, *column.synonyms)}


_YES_NO = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "vrai", "waar", "sant", "ja", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "onwaar", "falskt", "nein", "non"), False),
}
_RIGHTS = {"call": "call", "c": "call", "calls": "call", "put": "put", "p": "put", "puts": "put"}
_KINDS = {
    fold(kind) + plural: kind for plural in ("", "s") for kind in ("option", "future", "forward", "dividend_future")
}

# Words with two meanings in the trade, such as "price", "type" and "volume", are no synonyms.
_CODES = ("contract code", "product", "product code", "product id", "trading code", "class", "symbol")
_SIZES = ("lot size", "contract size", "trading unit", "multiplier", "shares per contract")
_EXPIRIES = ("expiry date", "expiry month", "expiration", "expiration date", "maturity", "maturity date")

_TERMS = (
    Column("id", Kind.TEXT, ("series id", "series", "series code", "instrument id")),
    Column("contract", Kind.TEXT, ("code", *_CODES)),
    Column("expiry", Kind.EXPIRY, (*_EXPIRIES, "contract month", "delivery month")),
    Column("right", Kind.CHOICE, ("call/put", "put/call", "C/P", "P/C", "option type"), _RIGHTS),
    Column("strike", Kind.FIGURE, ("strike price", "exercise price")),
    Column("size", Kind.FIGURE, _SIZES, allows_zero=False),
    Column("version", Kind.WHOLE, ("version number", "series version")),
    Column("designation", Kind.TEXT, ("designation letter",)),
)
_TRADING_DAY = Column("trading_day", Kind.DATE, ("trading date", "trade date", "business date", "as of"))
_END_OF_DAY = (
    Column("open_interest", Kind.WHOLE, ("OI", "open int")),
    Column(
        "settlement_price",
        Kind.FIGURE,
        ("settlement", "settle", "settle price", "daily settlement price", "DSP"),
    ),
)

_OPTION = ("ABC-2027-06-C-4.80", "ABC", "2027-06", "call", Decimal("4.80"), 100, 0, None)
_FUTURE = ("ABF-2027-06", "ABF", "2027-06", None, None, 100, 0, None)
_OPTION_CLOSE = (date(2026, 5, 13), 120, Decimal("0.35"))
_FUTURE_CLOSE = (date(2026, 5, 13), 40, Decimal("4.9550"))

SERIES = Layout(
    name="series",
    columns=(*_TERMS, Column("lepo", Kind.CHOICE, choices=_YES_NO), _TRADING_DAY, *_END_OF_DAY),
    required=frozenset({"contract", "expiry", "size"}),
    examples=((*_OPTION, False, *_OPTION_CLOSE), (*_FUTURE, False, *_FUTURE_CLOSE)),
)

MARKET_DATA = Layout(
    name="market data",
    # In a list of series, a bare "date" may be the day of listing.
    columns=(*_TERMS, replace(_TRADING_DAY, synonyms=(*_TRADING_DAY.synonyms, "date")), *_END_OF_DAY),
    required=frozenset({"open_interest"}),
    examples=((*_OPTION, *_OPTION_CLOSE), (*_FUTURE, *_FUTURE_CLOSE)),
)

POSITIONS = Layout(
    name="positions",
    columns=(
        *_TERMS,
        Column("account", Kind.TEXT, ("account id", "account number", "portfolio")),
        Column("quantity", Kind.WHOLE, ("qty", "position", "net position"), allows_negative=True),
    ),
    required=frozenset({"quantity"}),
    examples=((*_OPTION, "House", 25), (*_FUTURE, "Client 1", -10)),
)

_ISSUER = ("FI0009000681", "Nokia", "EUR", "Nasdaq Helsinki")

CONTRACTS = Layout(
    name="contracts",
    columns=(
        Column("code", Kind.TEXT, ("contract", *_CODES)),
        Column("isin", Kind.TEXT, ("ISIN code", "underlying ISIN", "share ISIN")),
        Column("company", Kind.TEXT, ("company name", "issuer", "underlying", "underlying name")),
        Column("currency", Kind.TEXT, ("ccy",)),
        Column("home_market", Kind.TEXT, ("primary market", "underlying market")),
        Column("kind", Kind.CHOICE, ("contract type", "product type", "instrument type"), _KINDS),
        Column("standard_size", Kind.FIGURE, ("size", "standard lot size", *_SIZES), allows_zero=False),
        Column("flex", Kind.CHOICE, ("flexible",), _YES_NO),
        Column("gross_return", Kind.CHOICE, choices=_YES_NO),
        Column("strike_decimals", Kind.WHOLE),
        Column("price_decimals", Kind.WHOLE),
    ),
    required=frozenset({"code", "isin", "kind", "standard_size"}),
    examples=(
        ("ABC", *_ISSUER, "option", 100, False, False, None, None),
        ("ABF", *_ISSUER, "future", 100, False, False, None, 4),
    ),
)
