"""What a calculation is given, and the reading of it from JSON-like data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from corpactions.engine.errors import InputError, Problem, not_one_of, problems_of, refuse
from corpactions.engine.events import Event, parse_event
from corpactions.engine.fields import Amount, Count, Decimals, Expiry, Flag, Name, Positive, positive_figure
from corpactions.engine.rulebooks import Rulebooks
from corpactions.engine.rules import Letters, Rulebook

Kind = Literal["option", "future", "forward", "dividend_future"]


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


@dataclass(frozen=True)
class Inputs:
    rulebook: Rulebook
    event: Event
    cum_price: Decimal | None
    contracts: Sequence[Contract]
    series: Sequence[Series]


Row = TypeVar("Row", Contract, Series)
_KEYS = ("rulebook", "event", "cum_price", "contracts", "series")


def parse_inputs(data: object, rulebooks: Rulebooks) -> Inputs:
    if not isinstance(data, dict):
        raise refuse("", f"the input must be an object with {', '.join(_KEYS)}")
    problems = [Problem(key, not_one_of(key, _KEYS, what="term")) for key in data if key not in _KEYS]
    problems += [Problem(key, "is required") for key in _KEYS if key not in data and key != "cum_price"]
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
        series=parse_rows(Series, data["series"], under="series"),
    )


def parse_rows(row_type: type[Row], rows: Any, *, under: str) -> list[Row]:
    """Read a list of objects. A problem names its row by id or code, or else by position."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refuse(under, "must be a list of objects")
    adapter, parsed, problems = TypeAdapter(row_type), [], []
    for position, row in enumerate(rows):
        try:
            # Null is read as absent, so that a null open interest is refused and never taken for zero.
            given = {k: v for k, v in row.items() if v is not None or k not in row_type._fields}
            parsed.append(adapter.validate_python(given))
        except ValidationError as error:
            name = row.get(row_type._fields[0]) or position
            problems += problems_of(error, under=f"{under}[{name}]", known=row_type._fields)
    if problems:
        raise InputError(*problems)
    return parsed


def inconsistencies(inputs: Inputs) -> Iterator[Problem]:
    """Where contracts and series, each valid alone, do not fit together."""
    kinds: dict[str, Kind] = {}
    for contract in inputs.contracts:
        if contract.code in kinds:
            yield Problem(f"contracts[{contract.code}].code", "is repeated")
        if contract.gross_return and contract.kind not in ("future", "forward"):
            yield Problem(f"contracts[{contract.code}].gross_return", "is for futures and forwards only")
        kinds[contract.code] = contract.kind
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
