"""What a calculation is given, and the reading of it from JSON-like data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from corpactions.engine.baskets import Basket, Component
from corpactions.engine.errors import InputError, Problem, not_one_of, problems_of, refuse
from corpactions.engine.events import Event, parse_event
from corpactions.engine.expiries import expiry_in
from corpactions.engine.fair_value.parameters import Valuation, Volatility, parse_valuation
from corpactions.engine.fields import (
    Amount,
    Count,
    Currency,
    Decimals,
    Expiry,
    Flag,
    Name,
    Positive,
    calendar_day,
    positive_figure,
)
from corpactions.engine.rulebooks import Rulebooks
from corpactions.engine.rules import Kind as Kind
from corpactions.engine.rules import Letters, Rulebook

Exercise = Literal["american", "european"]


class Contract(NamedTuple):
    code: Name
    kind: Kind
    standard_size: Positive
    flex: Flag = False
    gross_return: Flag = False
    strike_decimals: Decimals | None = None
    price_decimals: Decimals | None = None
    # It lists nothing new, so it gets neither new standard series nor another successor.
    running_off: Flag = False
    full_dividend: Flag = False
    # What one share of its size delivers, if that is not just one share of the event's company.
    deliverable: Basket = ()
    basket_price: Positive | None = None
    currency: Currency | None = None  # of its prices, if that is not the event's
    new_code: Name | None = None
    new_standard_size: Positive | None = None
    exercise: Exercise = "american"


class Series(NamedTuple):
    id: Name
    contract: Name
    expiry: Expiry
    size: Positive
    open_interest: Count | None  # None is "not known", which is not zero
    right: Literal["call", "put"] | None = None
    strike: Positive | None = None
    version: Count = 0
    designation: Letters = ""
    lepo: Flag = False
    settlement_price: Amount | None = None
    # For an event that closes the series out. Its own fair value beats the model's.
    volatility: Volatility | None = None
    fair_value: Amount | None = None


@dataclass(frozen=True)
class Inputs:
    rulebook: Rulebook
    event: Event
    cum_price: Decimal | None
    contracts: Sequence[Contract]
    series: Sequence[Series]
    valuation: Valuation | None = None
    last_cum_day: date | None = None  # where contracts end, their last trading day


Row = TypeVar("Row", Contract, Series)
_KEYS = ("rulebook", "event", "cum_price", "contracts", "series")
_OPTIONAL = ("cum_price", "valuation", "last_cum_day")
_MONTH = re.compile(r"([1-9]\d{3})-(0[1-9]|1[0-2])", re.ASCII)


def parse_inputs(data: object, rulebooks: Rulebooks) -> Inputs:
    if not isinstance(data, dict):
        raise refuse("", f"the input must be an object with {', '.join(_KEYS)}")
    known = {*_KEYS, *_OPTIONAL}
    problems = [Problem(key, not_one_of(key, known, what="term")) for key in data if key not in known]
    problems += [Problem(key, "is required") for key in _KEYS if key not in data and key not in _OPTIONAL]
    if problems:
        raise InputError(*problems)
    event = parse_event(data["event"])
    if event.ex_date is None:
        raise refuse("event.ex_date", "is required")
    try:
        cum_price = None if data.get("cum_price") is None else positive_figure(data["cum_price"])
    except ValueError as error:
        raise refuse("cum_price", str(error)) from None
    return Inputs(
        rulebook=rulebooks.in_force(data["rulebook"], on=event.ex_date),
        event=event,
        cum_price=cum_price,
        contracts=parse_rows(Contract, data["contracts"], under="contracts"),
        series=parse_rows(Series, _with_days(data["series"], data["rulebook"], rulebooks), under="series"),
        valuation=None if data.get("valuation") is None else parse_valuation(data["valuation"]),
        last_cum_day=None if data.get("last_cum_day") is None else _day_before(data["last_cum_day"], event.ex_date),
    )


def _day_before(value: object, ex_date: date) -> date:
    try:
        day = calendar_day(value)
    except ValueError as error:
        raise refuse("last_cum_day", str(error)) from None
    if day >= ex_date:
        raise refuse("last_cum_day", f"must be before the ex-date, {ex_date}")
    return day


def _with_days(rows: Any, rulebook: str, rulebooks: Rulebooks) -> Any:
    """An expiry that is given as a month becomes the rulebook's day. Anything amiss is left for `parse_rows`."""

    @cache
    def day_in(year: int, month: int) -> date:
        return expiry_in(year, month, rulebooks.expiry_day(rulebook, year, month))

    def dated(row: Any) -> Any:
        month = isinstance(row, dict) and _MONTH.fullmatch(str(row.get("expiry")).strip())
        return row | {"expiry": day_in(int(month[1]), int(month[2]))} if month else row

    return list(map(dated, rows)) if isinstance(rows, list) else rows


def parse_rows(row_type: type[Row], rows: Any, *, under: str) -> list[Row]:
    """Read a list of objects. A problem names its row by id or code, or else by position."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refuse(under, "must be a list of objects")
    adapter, parsed, problems = TypeAdapter(row_type), [], []
    keys: tuple[str, ...] = row_type._fields
    for position, row in enumerate(rows):
        try:
            # Null is read as absent, so that a null open interest is refused and never taken for zero.
            given = {k: v for k, v in row.items() if v is not None or k not in row_type._fields}
            parsed.append(adapter.validate_python(given))
        except ValidationError as error:
            name = row.get(row_type._fields[0]) or position
            problems += problems_of(error, under=f"{under}[{name}]", known=keys + tuple(Component.model_fields))
    if problems:
        raise InputError(*problems)
    return parsed


def inconsistencies(inputs: Inputs) -> Iterator[Problem]:
    """The places where contracts and series, each valid alone, do not fit together."""
    kinds: dict[str, Kind] = {}
    for contract in inputs.contracts:
        if contract.code in kinds:
            yield Problem(f"contracts[{contract.code}].code", "is repeated")
        yield from (Problem(f"contracts[{contract.code}].{name}", why) for name, why in _at_odds(contract))
        kinds[contract.code] = contract.kind
    codes = [contract.code for contract in inputs.contracts]
    for contract in inputs.contracts:
        if contract.new_code in codes:
            yield Problem(f"contracts[{contract.code}].new_code", f"{contract.new_code} is taken")
        codes += filter(None, [contract.new_code])
    ids = set()
    for series in inputs.series:
        if series.id in ids:
            yield Problem(f"series[{series.id}].id", "is repeated")
        ids.add(series.id)
        kind = kinds.get(series.contract)
        if kind is None:
            yield Problem(f"series[{series.id}].contract", not_one_of(series.contract, kinds, what="contract"))
        elif kind == "option":
            if series.right is None or series.strike is None:
                term = "right" if series.right is None else "strike"
                yield Problem(f"series[{series.id}].{term}", "is required for an option")
        elif series.right or series.strike or series.lepo:
            term = "strike" if series.strike else "right" if series.right else "lepo"
            yield Problem(f"series[{series.id}].{term}", f"is for options, but {series.contract} is not one")


def _at_odds(contract: Contract) -> Iterator[Problem]:
    if contract.gross_return and contract.kind not in ("future", "forward"):
        yield Problem("gross_return", "is for futures and forwards only")
    if contract.gross_return and contract.full_dividend:
        yield Problem(
            "full_dividend", "cannot be set on a gross-return contract, which already moves by every dividend"
        )
    if len({part.isin for part in contract.deliverable}) < len(contract.deliverable):
        yield Problem("deliverable", "names a company twice")
    if contract.basket_price and not contract.deliverable:
        yield Problem("basket_price", "is for a contract with a deliverable")
