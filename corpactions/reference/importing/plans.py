"""What a file would change, and the writing of it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Max

from corpactions.audit.history import CHANGED, CREATED, Historised, record_history
from corpactions.engine.fields import figure
from corpactions.reference.bulk import Among, insert_rows, update_rows
from corpactions.reference.calendars.changes import Consequence
from corpactions.reference.importing.nearby import contract_ids, with_ids
from corpactions.reference.importing.scale import Scale
from corpactions.reference.importing.spool import Row, Spool, as_stored
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Company, Contract, MarketData, Series, Venue
from corpactions.tabular import Problem, summarised

SERIES_TERMS = ("expiry", "right", "strike", "size", "version", "designation", "lepo")
_END_OF_DAY = ("open_interest", "settlement_price")
MOST_SHOWN = 100


@dataclass(kw_only=True)
class Findings(ABC):
    """What comparing a file with the database found."""

    trading_day: date | None = None
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    scale: Scale = field(default_factory=Scale)
    currencies: set[str] = field(default_factory=set)  # of the shares that the rows are about
    unlisted: bool = False  # a row is of a contract that the venue does not list
    asks_listing: bool = False  # a new series may have been missed by an adjustment
    stale: bool = False  # a row has the old terms of an adjusted series
    moves: list[Consequence] = field(default_factory=list)  # what follows a calendar's days
    counts: dict[str, int] = field(default_factory=lambda: {"new": 0, "changed": 0, "unchanged": 0})
    shown: dict[str, list[list[Any]]] = field(default_factory=lambda: {"new": [], "changed": []})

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

    def count(self, number: int | None, name: str, *, new: bool, details: list[str]) -> None:
        outcome = "new" if new else "changed" if details else "unchanged"
        self.counts[outcome] += 1
        if outcome != "unchanged":
            self.rests_on((number, name, outcome, details))
            if len(self.shown[outcome]) < MOST_SHOWN:
                self.shown[outcome].append([number, name, ", ".join(details)])

    def rests_on(self, facts: object) -> None:
        """What is confirmed is written only while these are the same."""
        self._digest.update(repr(facts).encode())

    def preview(self) -> dict[str, Any]:
        problems = summarised(self.problems)
        return {
            **self.counts,
            "errors": len(self.problems),
            "faults": len(problems),
            "problems": [[problem.row, problem.column, problem.message] for problem in problems[:MOST_SHOWN]],
            "shown": self.shown,
            "notes": self.notes,
            "warnings": self.warnings,
            "moves": [[move.subject, move.words] for move in self.moves],
            "asks_listing": self.asks_listing,
            "stale": self.stale,
            "trading_day": self.trading_day and self.trading_day.isoformat(),
            "digest": self._digest.hexdigest(),
        }

    @abstractmethod
    def write(self) -> None:
        """Inside an operation."""


@dataclass
class Plan(Findings):
    """What a file would change in a venue's contracts, series or market data."""

    venue: Venue
    companies: dict[str, Company] = field(default_factory=dict)
    contracts: list[Contract] = field(default_factory=list)
    new_series: Spool = field(
        default_factory=Spool
    )  # contract's id, code, listed_from, expiry_from_month, SERIES_TERMS
    changed_series: Spool = field(default_factory=Spool)  # expiry_from_month, SERIES_TERMS, id
    new_market_data: Spool = field(default_factory=Spool)  # series' primary key, open interest, price
    market_data_by_code: Spool = field(default_factory=Spool)  # the same with its code, as the series may be new
    changed_market_data: Spool = field(default_factory=Spool)  # open interest, price, id

    def no_contract(self, code: str) -> NoMatch:
        self.unlisted = True
        return NoMatch("contract", f"{self.venue} has no contract {code}. Import the contracts first.")

    def write(self) -> None:
        """Series and market data take a few statements for every ten thousand."""
        for one in (*self.companies.values(), *self.contracts):
            one.save()
        if self.new_series:
            columns = ("contract_id", "code", "listed_from", "expiry_from_month", *SERIES_TERMS, "suspended")
            _insert(Series, columns, [((*row, False) for row in self.new_series)])
        _update(Series, ("expiry_from_month", *SERIES_TERMS), self.changed_series)
        if self.new_market_data or self.market_data_by_code:
            _insert(MarketData, ("trading_day", "series_id", *_END_OF_DAY), self._market_data())
        _update(MarketData, _END_OF_DAY, self.changed_market_data)

    def _market_data(self) -> Iterator[Iterable[Row]]:
        day = as_stored(self.trading_day)
        yield ((day, *row) for row in self.new_market_data)
        listed = contract_ids(self.venue) if self.market_data_by_code else set()
        for part in self.market_data_by_code.parts():
            pks = with_ids(listed, (row[0] for row in part))
            yield [(day, pks[code], *figures) for code, *figures in part]


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The differences in words. With no `old`, the values that are set."""
    return [
        f"{name.replace('_', ' ')} "
        + (f"{as_stored(old[name]) if old[name] not in (None, '') else 'none'} → " if old else "")
        + f"{as_stored(value)}"
        for name, value in new.items()
        if (value != old[name] if old else value not in (None, "") and value is not False)
    ]


def checked_figure(row: dict[str, Any], column: str) -> Decimal | None:
    try:
        return None if row.get(column) is None else figure(row[column])
    except ValueError as error:
        raise NoMatch(column, f"It {error}.") from None


def _insert(model: type[Historised], columns: tuple[str, ...], parts: Iterable[Iterable[Row]]) -> None:
    last = model.objects.aggregate(last=Max("pk"))["last"] or 0
    for rows in parts:
        insert_rows(model, columns, rows)
    record_history(model.objects.filter(pk__gt=last), CREATED)


def _update(model: type[Historised], columns: tuple[str, ...], rows: Spool) -> None:
    if rows:
        update_rows(model, columns, rows)
        for part in rows.parts():
            record_history(model.objects.filter(Among("id", (row[-1] for row in part))), CHANGED)
