"""Finds the series of each row of market data.

Most rows say exactly what one stored series is, and are found a batch at a time. Every other row, and so every row
with a fault, is left to `SeriesIndex`, which alone knows the rules for doubtful cases.
"""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from operator import itemgetter
from typing import Any

from django.db.models.functions import Cast

from corpactions.engine.errors import some_of
from corpactions.reference.bulk import Among, as_text, fetch
from corpactions.reference.importing import nearby
from corpactions.reference.importing.listed import contracts_by_code, index_on, last_adjusted
from corpactions.reference.importing.nearby import stored_decimal
from corpactions.reference.importing.plans import Plan
from corpactions.reference.models import Series
from corpactions.tabular import Rows

_BESIDE_THE_KEY = ("size", "version", "designation")
_TERMS = ("contract", "expiry", "right", "strike", *_BESIDE_THE_KEY)
_STORED_AS: dict[str, str | Cast] = {
    "contract": "contract_id",
    **{name: as_text(name) for name in ("expiry", "strike", "size")},
}

# A series' id and its contract's, then the terms that were asked for.
Stored = tuple[Any, ...]


class Finder:
    """Finds what each row means. `series` and `contracts` then have its ids, or 0 if it has a fault or is set aside."""

    def __init__(self, plan: Plan, rows: Rows, day: date, *, skip_unknown: bool) -> None:
        self.plan, self.rows, self.day = plan, rows, day
        self.series, self.contracts = array("q", [0]) * len(rows), array("q", [0]) * len(rows)
        self.by_code = contracts_by_code(plan.venue, day)
        self._pks = {code: contract.pk for code, contract in self.by_code.items()}
        self._listed = nearby.contract_ids(plan.venue)
        # Without its contract, a row of a contract that is not listed is known only by its strange id.
        self._skips_ids = skip_unknown and "contract" not in rows.columns
        self._unknown_ids: list[str] = []
        self._adjusted_since: dict[int, bool] = {}

    def find(self) -> None:
        ids = self.rows.column("id")
        for batch in nearby.in_portions(array("i", (at for at, code in enumerate(ids) if code))):
            self._by_id(batch)
        for batch in nearby.batches(self.rows, self.by_code, array("i", (at for at, one in enumerate(ids) if not one))):
            self._by_terms(batch)
        for batch in nearby.batches(self.rows, self.by_code, array("i", self._not_found())):
            self._one_by_one(batch)
        if unknown := self._unknown_ids:
            self.plan.notes.append(f"Rows set aside as ids that are not listed: {len(unknown):,}: {some_of(unknown)}.")

    def _not_found(self) -> Iterator[int]:
        return (at for at, pk in enumerate(self.series) if not pk)

    def _by_id(self, batch: Sequence[int]) -> None:
        ids, names = self._cells("id", batch), [name for name in _TERMS if name in self.rows.columns]
        unchanged = Series.objects.filter(Among("code", ids)).exclude(adjusted_on__gt=self.day)
        stored = fetch(unchanged, "id", "contract_id", *(_STORED_AS.get(name, name) for name in names), "code")
        by_id = {one[-1]: one for one in stored if one[1] in self._listed}
        self._accept(batch, list(map(by_id.get, ids)), names)

    def _by_terms(self, batch: Sequence[int]) -> None:
        contracts = list(map(self._pks.get, self._cells("contract", batch)))
        # A day is 2016-06-17 and a month 2016-06, so either is how the stored expiry starts.
        expiries = list(map(cache(lambda expiry: str(expiry or "")), self._cells("expiry", batch)))
        named = set(zip(contracts, expiries, strict=True))
        steady = {pk for pk, _ in named if pk} - self._adjusted({pk for pk, _ in named if pk})
        names = [name for name in _BESIDE_THE_KEY if name in self.rows.columns]
        columns = [_STORED_AS.get(name, name) for name in (*names, "expiry", "right", "strike")]
        stored = [
            one
            for series in nearby.in_months((pk, expiry[:7]) for pk, expiry in named if pk and pk in steady and expiry)
            for one in fetch(series.exclude(listed_from__gt=self.day), "id", "contract_id", *columns)
        ]
        alone: dict[object, Stored] = {}
        for length in {len(expiry) for _, expiry in named if expiry}:
            keys = [(one[1], one[-3][:length], one[-2] or None, stored_decimal(one[-1])) for one in stored]
            by_key = dict(zip(keys, stored, strict=True))
            if len(by_key) < len(keys):
                by_key = {key: by_key[key] for key, count in Counter(keys).items() if count == 1}
            alone |= by_key.items()
        strikes = [strike or None for strike in self._cells("strike", batch)]
        wanted = zip(contracts, expiries, self._cells("right", batch), strikes, strict=True)
        self._accept(batch, list(map(alone.get, wanted)), names)

    def _accept(self, batch: Sequence[int], found: list[Stored | None], names: Sequence[str]) -> None:
        """Those whose further terms are the row's too."""
        indexes, stored = [at for at, one in zip(batch, found, strict=True) if one], list(filter(None, found))
        for at, one in zip(indexes, stored, strict=True):
            self.series[at], self.contracts[at] = one[0], one[1]
        for position, name in enumerate(names, start=2):
            given, own = self._cells(name, indexes), list(map(itemgetter(position), stored))
            if differing := {pair for pair in set(zip(given, own, strict=True)) if not self._agrees(name, *pair)}:
                for at, *pair in zip(indexes, given, own, strict=True):
                    if tuple(pair) in differing:
                        self.series[at] = self.contracts[at] = 0

    def _agrees(self, name: str, given: Any, own: Any) -> bool:
        match name:
            case _ if given is None:
                return True
            case "contract":
                return bool(self._pks.get(given) == own)
            case "expiry":
                return bool(own.startswith(str(given)))
            case "strike" | "size":
                return bool(given == (stored_decimal(own) or 0))
        return bool(given == own)

    def _one_by_one(self, batch: Sequence[int]) -> None:
        rows = self.rows.at(batch)
        ids = set(filter(None, rows.column("id")))
        exact = nearby.with_ids(self._listed, ids)
        by_terms = rows.at([at for at, code in enumerate(rows.column("id")) if not code])
        adjusted = self._adjusted({self._pks[code] for code in set(by_terms.column("contract")) if code in self._pks})
        among = {
            *exact.values(),
            *nearby.with_ids_in_any_case(self._listed, ids.difference(exact)),
            *nearby.with_terms_of(by_terms, self.by_code, adjusted),
        }
        index = index_on(self.plan.venue, self.day, among)
        owners = dict(fetch(Series.objects.filter(Among("id", among)), "id", "contract_id"))
        for at, row in zip(batch, rows, strict=True):
            with self.plan.row(row.number):
                values = row.values
                if (code := values.get("contract")) in self.by_code:
                    values["contract"] = self.by_code[code].code
                elif code and not values.get("id"):
                    raise self.plan.no_contract(code)
                if self._skips_ids and values.get("id") and not index.with_id(values["id"]):
                    self._unknown_ids.append(values["id"])
                    continue
                self.series[at] = pk = index.the_one(values).pk
                self.contracts[at] = owners[pk]

    def _adjusted(self, contracts: set[int]) -> set[int]:
        """Those of them whose series have had other terms since the day."""
        if unknown := contracts.difference(self._adjusted_since):
            codes = {code for code, ex_date in last_adjusted(self.plan.venue, unknown).items() if ex_date > self.day}
            since = {contract.pk for contract in self.by_code.values() if contract.code in codes}
            self._adjusted_since |= {pk: pk in since for pk in unknown}
        return {pk for pk in contracts if self._adjusted_since[pk]}

    def _cells(self, name: str, indexes: Sequence[int]) -> list[Any]:
        column = self.rows.columns.get(name)
        return [None] * len(indexes) if column is None else list(map(column.__getitem__, indexes))
