"""The measures of `whole_venue`. Each runs in a process of its own, so that its peak of memory is its own."""

import csv
import io
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Max

from benchmarks import invented_venue as invented
from benchmarks.market import open_desk
from benchmarks.signing_in import sign_in_beside
from benchmarks.timing import peak_megabytes, settle, timed
from corpactions.adjustments.inputs.market_data import take_needed_rows
from corpactions.adjustments.models import Adjustment
from corpactions.audit import operations
from corpactions.audit.turns import take_turn
from corpactions.reference.models import Company, MarketData, Venue
from corpactions.tabular.xlsx_writer import write_xlsx

_VENUE = "euronext-paris"
_DAYS = [day for n in range(40) if (day := date(2026, 6, 1) + timedelta(days=n)).weekday() < 5]
_SHARES_WITH_EVENTS = 10
_ROUNDS = 7
_HISTORY = "history_entry, history_date, history_user_id, history_change_reason, history_type"
_COLUMNS = "series_id, trading_day, open_interest, settlement_price"
_BY_ID = "f JOIN reference_series s ON s.code = f.id JOIN reference_contract c ON c.id = s.contract_id"
_BY_TERMS = {
    "postgresql": """f JOIN reference_contract c ON c.code = f.contract JOIN reference_series s ON s.contract_id = c.id
        AND s.expiry = f.expiry AND s.right = COALESCE(f.right, '')
        AND COALESCE(s.strike, 0) = COALESCE(f.strike, 0)""",
    "sqlite": """reference_contract c CROSS JOIN reference_series s ON s.contract_id = c.id CROSS JOIN f
        ON f.contract = c.code AND f.expiry = +s.expiry AND f."right" = s."right"
        AND f.strike = COALESCE(s.strike, '')""",
}

Figures = dict[str, float]


def open_venue() -> Figures:
    open_desk()
    _import("contracts", [invented.contracts_file()])
    for share in range(_SHARES_WITH_EVENTS):
        _enter_event(share, ex_date=date(2026, 12, 1))
    return {}


def list_series(size: int) -> Figures:
    return _measured("series", invented.series_lines(invented.listed(size)))


def all_rows(size: int, day: int, by_id: int) -> Figures:
    return _day(size, day, by_id)


def needed_rows(size: int, day: int, by_id: int) -> Figures:
    return _day(size, day, by_id, "--keep", "needed")


def workbook_rows(size: int, day: int) -> Figures:
    rows = csv.reader(invented.market_lines(invented.listed(size), _DAYS[day], by_id=True))
    headings, cells = next(rows), ((code, int(interest), Decimal(price)) for code, interest, price in rows)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "market.xlsx")).write_bytes(write_xlsx(headings, cells, sheet_name="Market"))
        seconds = _import_file("market-data", path, "--day", str(_DAYS[day]))
    return {"seconds": seconds, "megabytes": peak_megabytes()}


def signing_in(size: int, day: int, keep_needed: int) -> Figures:
    lines = invented.market_lines(invented.listed(size), _DAYS[day], by_id=True)
    flags = ("--day", str(_DAYS[day]), "--keep", "needed" if keep_needed else "all")
    return sign_in_beside(partial(_import, "market-data", lines, *flags))


def late_need(day: int) -> Figures:
    adjustment, before = _enter_event(_SHARES_WITH_EVENTS, ex_date=_DAYS[day + 1]), MarketData.objects.count()
    return {"seconds": timed(partial(take_needed_rows, adjustment)), "written": MarketData.objects.count() - before}


def twelve_rows(turn: int) -> Figures:
    """Six new series in each of two contracts, and then their market data."""
    seconds = defaultdict(list)
    settle()
    for step in range(_ROUNDS):
        series = [
            invented.Listed(f"N{turn}-{step}-{share}-{n}", f"S{share}O", "2027-03-19", "call", f"4{turn}.{step}{n}01")
            for share in (100, 101)
            for n in range(6)
        ]
        seconds["series"].append(_import("series", invented.series_lines(iter(series))))
        for key, day in (("terms", _DAYS[-1]), ("id", _DAYS[-2])):
            lines = invented.market_lines(iter(series), day, by_id=key == "id")
            seconds[key].append(_import("market-data", lines, "--day", str(day)))
    return {name: median(times) for name, times in seconds.items()} | {"megabytes": peak_megabytes()}


def floor(size: int, day: int, by_id: int) -> Figures:
    """Copy the file to a temporary table, and fill market data and its history from it by joins."""
    venue, last = Venue.objects.get(code=_VENUE).pk, MarketData.objects.aggregate(last=Max("pk"))["last"] or 0
    sqlite = connection.vendor == "sqlite"
    figure, when = ("text", "text") if sqlite else ("numeric", "date")
    key = "id text" if by_id else f'contract text, expiry {when}, "right" text, strike {figure}'
    tables, user = _BY_ID if by_id else _BY_TERMS[connection.vendor], open_desk().analyst.pk
    with _file(invented.market_lines(invented.listed(size), _DAYS[day], by_id=bool(by_id))) as path:
        settle()
        start = time.perf_counter()
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"CREATE TEMPORARY TABLE f ({key}, open_interest bigint, price {figure})")
            _copy(cursor, path)
            if sqlite and not by_id:  # it has no hash join, and would go through a contract's series for each row
                cursor.execute('CREATE INDEX terms ON f (contract, expiry, "right", strike)')
            cursor.execute(
                f"INSERT INTO reference_marketdata ({_COLUMNS}) SELECT s.id, '{_DAYS[day]}', f.open_interest, f.price"
                f" FROM {tables} WHERE c.venue_id = {venue}"
            )
            cursor.execute(
                f"INSERT INTO reference_historicalmarketdata (id, {_COLUMNS}, {_HISTORY}) SELECT id, {_COLUMNS}, 0,"
                " CURRENT_TIMESTAMP, %s, 'Import 1 (market.csv)', '+' FROM reference_marketdata WHERE id > %s",
                [user, last],
            )
            written = cursor.rowcount
            cursor.execute("DROP TABLE f")
        seconds = time.perf_counter() - start
    if written != size:
        raise SystemExit(f"The floor wrote {written:,} rows.")
    return {"seconds": seconds}


def _copy(cursor: Any, path: Path) -> None:
    if connection.vendor == "postgresql":
        with cursor.copy("COPY f FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write(path.read_bytes())
        cursor.execute("ANALYZE f")
        return
    with path.open() as file:
        rows = csv.reader(file)
        cursor.executemany(f"INSERT INTO f VALUES ({', '.join(['%s'] * len(next(rows)))})", rows)


def _day(size: int, day: int, by_id: int, *flags: str) -> Figures:
    before, lines = (
        MarketData.objects.count(),
        invented.market_lines(invented.listed(size), _DAYS[day], by_id=bool(by_id)),
    )
    figures = _measured("market-data", lines, "--day", str(_DAYS[day]), *flags)
    written = MarketData.objects.count() - before
    if written != (size * _SHARES_WITH_EVENTS // invented.SHARES if flags else size):
        raise SystemExit(f"The import wrote {written:,} rows.")
    return figures | {"written": written}


def _measured(kind: str, lines: Iterable[str], *flags: str) -> Figures:
    """`held` is the longest that the import kept the writers' lock, up to the end of a commit."""
    held: list[float] = []

    def timed_turn(*, asked_at: float) -> None:
        take_turn(asked_at=asked_at)
        began = time.perf_counter()
        transaction.on_commit(lambda: held.append(time.perf_counter() - began))

    before = _database_bytes()
    with patch.object(operations, "take_turn", timed_turn):
        seconds = _import(kind, lines, *flags)
    return {"seconds": seconds, "megabytes": peak_megabytes(), "held": max(held), "bytes": _database_bytes() - before}


def _import(kind: str, lines: Iterable[str], *flags: str) -> float:
    with _file(lines) as path:
        return _import_file(kind, path, *flags)


def _import_file(kind: str, path: Path, *flags: str) -> float:
    arguments = ("import", kind, path, "--venue", _VENUE, "--user", "analyst", *flags)
    return timed(partial(call_command, *arguments, stdout=io.StringIO()))


@contextmanager
def _file(lines: Iterable[str]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "market.csv")).open("w") as file:
            file.writelines(lines)
        yield path


def _enter_event(share: int, *, ex_date: date) -> Adjustment:
    event = {"type": "special_dividend", "ex_date": ex_date.isoformat(), "special_dividend": "1.00"}
    company = Company.objects.get(isin=invented.isin_of(share))
    return open_desk().enter(company, event, source="Benchmark").adjustments.get()


def _database_bytes() -> int:
    settle()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_database_size(current_database())"
            if connection.vendor == "postgresql"
            else "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        )
        return int(cursor.fetchone()[0])


VENUE_MEASURES = (
    open_venue,
    list_series,
    floor,
    all_rows,
    needed_rows,
    workbook_rows,
    signing_in,
    late_need,
    twelve_rows,
)
