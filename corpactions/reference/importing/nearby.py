"""Finds the few series that some rows of a file can mean, so that no import reads the rest of its venue."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, lru_cache, reduce
from operator import or_
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL

from corpactions.reference.bulk import Among, as_text, fetch
from corpactions.reference.models import Contract, Series, Venue
from corpactions.tabular import Rows

ROWS_A_BATCH = 20_000
_CONDITIONS_A_QUERY = 50

stored_decimal = lru_cache(maxsize=2**16)(lambda text: None if text is None else Decimal(text))


class Place(NamedTuple):
    """What a row shares with every series that its terms can mean."""

    contract: int
    month: str
    strike: Decimal | None


def batches(rows: Rows, contracts: Mapping[str, Contract], indexes: Sequence[int]) -> Iterator[Sequence[int]]:
    """Those of the rows, in portions that each have all the rows of their contracts' months, in the file's order."""
    if len(indexes) <= ROWS_A_BATCH:
        yield from [indexes] if indexes else []
        return
    codes, expiries = rows.column("contract"), rows.column("expiry")
    months = {expiry: str(expiry)[:7] for expiry in set(expiries)}
    groups: dict[str, dict[str, array[int]]] = defaultdict(lambda: defaultdict(lambda: array("i")))
    present = {code: contract.code for code, contract in contracts.items()}
    for at in indexes:
        groups[present.get(codes[at], "")][months[expiries[at]]].append(at)
    batch: list[int] = []
    for code, by_month in groups.items():
        for _, group in sorted(by_month.items()):
            for part in [group] if code else in_portions(group):
                batch += part
                if len(batch) >= ROWS_A_BATCH:
                    yield sorted(batch)
                    batch = []
    yield from [sorted(batch)] if batch else []


def in_portions(indexes: Sequence[int]) -> Iterator[Sequence[int]]:
    return (indexes[start : start + ROWS_A_BATCH] for start in range(0, len(indexes), ROWS_A_BATCH))


def in_months(months: Iterable[tuple[int, str]]) -> Iterator[QuerySet[Series]]:
    """Each contract's series, from the first to the last of its months. No series comes twice."""
    by_contract, by_span = defaultdict(set), defaultdict(list)
    for contract, month in months:
        by_contract[contract].add(month)
    for contract, named in by_contract.items():
        by_span[min(named), max(named)].append(contract)
    conditions = [
        Q(Among("contract_id", contracts), expiry__gte=f"{first}-01", expiry__lte=_last_day(last))
        for (first, last), contracts in by_span.items()
    ]
    for start in range(0, len(conditions), _CONDITIONS_A_QUERY):
        yield Series.objects.filter(reduce(or_, conditions[start : start + _CONDITIONS_A_QUERY]))


def with_terms_of(rows: Rows, contracts: Mapping[str, Contract], adjusted: Collection[int]) -> set[int]:
    """The series that have a row's contract, month and strike. In the `adjusted` contracts, also those that had."""
    month_of = cache(lambda expiry: str(expiry)[:7])
    places = {
        Place(contracts[code].pk, month_of(expiry), strike or None)
        for code, expiry, strike in zip(*map(rows.column, ("contract", "expiry", "strike")), strict=True)
        if code in contracts and expiry
    }
    sources: list[QuerySet[Any]] = [*in_months(place[:2] for place in places)]
    if adjusted := {place.contract for place in places}.intersection(adjusted):
        changed = Series.objects.filter(Among("contract_id", adjusted)).exclude(adjusted_on=None)
        sources.append(Series.history.filter(Among("id", changed.values_list("pk", flat=True))))
    return {
        pk
        for source in sources
        for pk, contract, expiry, strike in fetch(source, "id", "contract_id", as_text("expiry"), as_text("strike"))
        if (contract, expiry[:7], stored_decimal(strike)) in places
    }


def with_ids(listed: Collection[int], ids: Iterable[str]) -> dict[str, int]:
    """The series of the `listed` contracts that have these ids."""
    found = fetch(Series.objects.filter(Among("code", ids)), "code", "id", "contract_id")
    return {code: pk for code, pk, contract in found if contract in listed}


def with_ids_in_any_case(listed: Collection[int], ids: Iterable[str]) -> set[int]:
    """The series with these ids in any case of ASCII letters. No index helps, so all the venue's ids are read."""
    folded = {code.casefold() for code in ids}
    if not folded:
        return set()
    lower, size = (
        ("lower(code)", "length(CAST(code AS blob))")
        if connection.vendor == "sqlite"
        else ('lower(code COLLATE "C")', "octet_length(code)")
    )
    alike = Q(Among(RawSQL(lower, []), folded, hashed=True)) | Q(RawSQL(f"{size} <> length(code)", [], BooleanField()))
    found = fetch(Series.objects.filter(alike), "id", "code", "contract_id")
    return {pk for pk, code, contract in found if contract in listed and code.casefold() in folded}


def contract_ids(venue: Venue) -> set[int]:
    return set(venue.contracts.values_list("pk", flat=True))


def _last_day(month: str) -> date:
    return (date.fromisoformat(f"{month}-01") + timedelta(days=31)).replace(day=1) - timedelta(days=1)
