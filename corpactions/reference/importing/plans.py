"""What a file would change, and the writing of it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Max

from corpactions.audit.history import CHANGED, CREATED, Historised, record_history, record_history_of
from corpactions.engine.fields import figure
from corpactions.engine.rounding import plain
from corpactions.reference.bulk import insert_rows, update_rows
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Company, Contract, MarketData, Series, Venue
from corpactions.tabular import Problem

SERIES_TERMS = ("expiry", "right", "strike", "size", "version", "designation", "lepo")
_END_OF_DAY = ("open_interest", "settlement_price")
_MOST_SHOWN = 100

Row = tuple[Any, ...]


@dataclass
class Plan:
    venue: Venue
    trading_day: date | None = None
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stale: bool = False  # a row has the old terms of an adjusted series
    counts: dict[str, int] = field(default_factory=lambda: {"new": 0, "changed": 0, "unchanged": 0})
    shown: dict[str, list[list[Any]]] = field(default_factory=lambda: {"new": [], "changed": []})

    companies: dict[str, Company] = field(default_factory=dict)
    contracts: list[Contract] = field(default_factory=list)
    new_series: list[Row] = field(default_factory=list)  # contract's id, code, listed_from, SERIES_TERMS
    changed_series: list[Row] = field(default_factory=list)  # SERIES_TERMS, id
    new_market_data: list[Row] = field(default_factory=list)  # series' code, open interest, price
    changed_market_data: list[Row] = field(default_factory=list)  # open interest, price, id
    _digest: Any = field(default_factory=hashlib.sha256)

    @contextmanager
    def row(self, number: int) -> Iterator[None]:
        """Note a row's fault, and go on to the next row."""
        try:
            yield
        except NoMatch as fault:
            self.problems.append(Problem(number, fault.column, str(fault)))
        except ValidationError as error:
            for column, messages in error.update_error_dict({}).items():
                named = None if column == "__all__" else column
                self.problems.append(Problem(number, named, " ".join(ValidationError(messages).messages)))

    def count(self, number: int, name: str, *, new: bool, details: list[str]) -> None:
        outcome = "new" if new else "changed" if details else "unchanged"
        self.counts[outcome] += 1
        if outcome != "unchanged":
            self._digest.update(repr((number, name, outcome, details)).encode())
            if len(self.shown[outcome]) < _MOST_SHOWN:
                self.shown[outcome].append([number, name, ", ".join(details)])

    def preview(self) -> dict[str, Any]:
        problems = sorted(self.problems, key=lambda problem: problem.row)
        return {
            **self.counts,
            "errors": len(problems),
            "problems": [[problem.row, problem.column, problem.message] for problem in problems[:_MOST_SHOWN]],
            "shown": self.shown,
            "notes": self.notes,
            "stale": self.stale,
            "trading_day": self.trading_day and self.trading_day.isoformat(),
            "digest": self._digest.hexdigest(),
        }

    def write(self) -> None:
        """Inside an operation. Series and market data take a few statements, however many there are."""
        for one in (*self.companies.values(), *self.contracts):
            one.save()
        columns = ("contract_id", "code", "listed_from", *SERIES_TERMS, "suspended")
        _insert(Series, columns, [(*row, False) for row in self.new_series])
        _update(Series, SERIES_TERMS, self.changed_series)
        if self.new_market_data:
            ids = dict(Series.objects.filter(contract__venue=self.venue).values_list("code", "pk"))
            rows = [(ids[code], self.trading_day, *values) for code, *values in self.new_market_data]
            _insert(MarketData, ("series_id", "trading_day", *_END_OF_DAY), rows)
        _update(MarketData, _END_OF_DAY, self.changed_market_data)


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """In words. With no `old`, the values that are set."""
    return [
        f"{name.replace('_', ' ')} "
        + (f"{_stored(old[name]) if old[name] not in (None, '') else 'none'} → " if old else "")
        + f"{_stored(value)}"
        for name, value in new.items()
        if (value != old[name] if old else value not in (None, "") and value is not False)
    ]


def checked_figure(row: dict[str, Any], column: str) -> Decimal | None:
    try:
        return None if row.get(column) is None else figure(row[column])
    except ValueError as error:
        raise NoMatch(column, f"It {error}.") from None


def _stored(value: object) -> object:
    return plain(value) if isinstance(value, Decimal) else value.isoformat() if isinstance(value, date) else value


def _insert(model: type[Historised], columns: tuple[str, ...], rows: list[Row]) -> None:
    if rows:
        last = model.objects.aggregate(last=Max("pk"))["last"] or 0
        insert_rows(model, columns, ([_stored(value) for value in row] for row in rows))
        record_history(model.objects.filter(pk__gt=last), CREATED)


def _update(model: type[Historised], columns: tuple[str, ...], rows: list[Row]) -> None:
    if rows:
        update_rows(model, columns, [[_stored(value) for value in row] for row in rows])
        record_history_of(model, (row[-1] for row in rows), CHANGED)
