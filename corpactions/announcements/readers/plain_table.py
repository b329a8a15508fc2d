"""Reads our own plain table for any other vendor: a row for each announcement, and a column for each term."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args, get_origin

from corpactions.announcements.readers.entries import (
    TO_BE_DETERMINED,
    Entry,
    Format,
    Function,
    Reading,
    digits,
    excerpt,
    is_isin,
    one_line,
)
from corpactions.announcements.readers.limits import MAX_ROWS
from corpactions.engine.errors import some_of
from corpactions.engine.events import EVENT_TYPES, Event
from corpactions.engine.events.base import an
from corpactions.tabular import Column, Kind, Layout, ReadOptions, WholeRow, currency_code, read_every_row, vocabulary
from corpactions.tabular.cells import quoted
from corpactions.tabular.currencies import currencies_meant
from corpactions.tabular.vocabulary import fold

_ISINS = ("isin", "other_isin", "new_isin")


def _term_columns() -> dict[str, Column]:
    """A column for each term of each type of event, so that a new type needs nothing here. A list has none."""
    columns = {}
    for event_type in EVENT_TYPES.values():
        for name, field in event_type.model_fields.items():
            types = set(_types_in(field.annotation))
            if name not in Event.model_fields and tuple not in types:
                # A count that may be a fraction, such as 1/3, is left for the engine to read.
                is_figure = Decimal in types and Fraction not in types
                columns[name] = Column(name, Kind.FIGURE if is_figure else Kind.DATE if date in types else Kind.TEXT)
    return columns


def _types_in(annotation: Any) -> Iterator[type]:
    if isinstance(kind := get_origin(annotation) or annotation, type):
        yield kind
    for argument in get_args(annotation):
        yield from _types_in(argument)


_TERMS = _term_columns() | {name: Column(name, Kind.TEXT, capitals=True) for name in _ISINS[1:]}
_TYPES = {fold(word): name for name, event_type in EVENT_TYPES.items() for word in (name, event_type.label)}

TABLE = Layout(
    name="announcements",
    columns=(
        Column("isin", Kind.TEXT, vocabulary.ISIN, capitals=True),
        Column("symbol", Kind.TEXT, ("ticker",), no_value=frozenset()),
        Column("name", Kind.TEXT, ("company", *vocabulary.COMPANY)),
        Column("type", Kind.CHOICE, ("event", "event type"), _TYPES | {"reversesplit": "split"}),
        Column("ex_date", Kind.DATE),
        Column("currency", Kind.TEXT, vocabulary.CURRENCY),
        *_TERMS.values(),
        Column("function", Kind.CHOICE, choices={one.value: one.value for one in Function}),
        *(Column(name, Kind.TEXT) for name in ("reference", "official_reference", "message_id", "sender", "new_name")),
    ),
    required=frozenset({"isin", "type", "ex_date"}),
    instead={"isin": "symbol"},
    examples=(),
    most_rows=MAX_ROWS,
)

_EXAMPLES: tuple[dict[str, Any], ...] = (
    {"type": "ordinary_dividend", "currency": "EUR", "amount": Decimal("0.80")},
    {"type": "special_dividend", "currency": "EUR", "amount": Decimal(3), "ordinary_dividend": Decimal("0.85")},
    {"type": "split", "old_shares": 1, "new_shares": 4},
    {"type": "bonus_issue", "new_shares": 1, "held_shares": 10},
    {"type": "rights_issue", "currency": "EUR", "new_shares": 2, "held_shares": 7, "subscription_price": Decimal(12)},
    {"type": "merger", "old_shares": 5, "new_shares": 3, "other_isin": "XS00BIDDER09"},
)
# The last column is no figure, so that a file which is cut short cannot end in half of one.
_TEMPLATE_HEADINGS = (
    *("isin", "symbol", "name", "type", "ex_date", "currency", "amount", "ordinary_dividend", "old_shares"),
    *("new_shares", "held_shares", "subscription_price", "other_isin", "new_isin", "function", "reference"),
)


def _example(number: int, terms: dict[str, Any]) -> tuple[Any, ...]:
    share = {"isin": "XS00EXAMPLE1", "symbol": "EXA", "name": "Example AG", "ex_date": date(2027, number + 2, 15)}
    return tuple(map((share | terms | {"function": "new", "reference": f"EX-{number}"}).get, _TEMPLATE_HEADINGS))


TEMPLATE = replace(
    TABLE,
    columns=tuple(map(TABLE.named, _TEMPLATE_HEADINGS)),
    examples=tuple(_example(number, terms) for number, terms in enumerate(_EXAMPLES, start=1)),
)
"""The usual columns of the table, with a row for each usual type of event."""


def read_plain_table(data: bytes, options: ReadOptions) -> Reading:
    table = read_every_row(data, layout=TABLE, options=options)
    ignored = [f"Unknown columns are ignored: {some_of(table.ignored, most=30)}."] if table.ignored else []
    return Reading(Format.PLAIN_TABLE, [_entry(row) for row in table.rows], [*ignored, *table.remarks])


def _entry(row: WholeRow) -> Entry:
    values, doubts = dict(row.values), [str(problem) for problem in row.problems]
    for name in _ISINS:
        if name in values and not is_isin(values[name]):
            doubts.append(f"Row {row.number}, column {name}: {quoted(values.pop(name))} is not an ISIN.")
    entry = Entry(
        at=(row.position,),
        place=f"row {row.number}",
        source=excerpt(row.text),
        function=Function(values.get("function", Function.NEW)),
        sender=one_line(values.get("sender")),
        message_id=one_line(values.get("message_id")),
        reference=one_line(values.get("reference")),
        official_reference=one_line(values.get("official_reference")),
        isin=values.get("isin"),
        symbol=one_line(values.get("symbol")),
        name=one_line(values.get("name")),
        new_name=one_line(values.get("new_name")),
        type=values.get("type"),
        ex_date=values.get("ex_date"),
    )
    if entry.function is Function.CANCEL:
        return entry.judged(doubts)

    terms = {name: _as_text(name, value) for name, value in values.items() if name in _TERMS}
    terms |= {one.column: TO_BE_DETERMINED for one in row.problems if one.column and _is_figure(one.column)}
    if entry.type == "special_dividend" and "amount" in terms and "special_dividend" not in terms:
        terms["special_dividend"] = terms.pop("amount")
    if entry.type:
        event_type = EVENT_TYPES[entry.type]
        for name in [name for name in terms if name not in event_type.model_fields]:
            del terms[name]
            doubts.append(f"Row {row.number}, column {name}: {an(event_type.label.lower())} has no such term.")
    currency = currency_code(one_line(values.get("currency")) or "") or None
    paid_in = terms.get("payment_currency", currency)
    doubts += [
        f"Row {row.number}: a figure is in {mark}, but the row's currency is {paid_in}."
        for mark in sorted(row.currencies)
        if paid_in and paid_in not in currencies_meant(mark)
    ]
    if currency is None and any(_is_figure(name) and not name.endswith("_shares") for name in terms):
        doubts.append("The amounts have no currency.")
    return replace(entry, currency=currency, terms=terms).judged(doubts)


def _is_figure(name: str) -> bool:
    return name in _TERMS and _TERMS[name].is_numeric


def _as_text(name: str, value: Decimal | date | str) -> str:
    if isinstance(value, Decimal):
        return digits(value)
    return currency_code(str(value)) if name.endswith("currency") else str(value)
