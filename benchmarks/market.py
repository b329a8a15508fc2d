"""Invented companies with many series, and the two people who adjust them."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice, product
from random import Random

from stdnum import isin

from corpactions.accounts.models import User
from corpactions.adjustments.models import Adjustment
from corpactions.audit.history import CREATED, record_history
from corpactions.audit.operations import operation
from corpactions.cli.demo.desk import Desk
from corpactions.reference.bulk import insert_rows
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Company, Contract, MarketData, Series, Venue

LAST_CUM_DAY = date(2026, 6, 16)
CUM_PRICE = "51.15"
_EVENT = {"type": "special_dividend", "special_dividend": "1.00", "ordinary_dividend": "1.60"}
_SERIES_PER_CONTRACT = 2000
_EXPIRIES = 20


def open_desk() -> Desk:
    install_venues()
    analyst, _ = User.objects.get_or_create(username="analyst", is_drafter=True)
    approver, _ = User.objects.get_or_create(username="approver", is_approver=True)
    return Desk(analyst, approver)


def new_adjustment(
    desk: Desk, series_count: int, sizes: Sequence[str] = ("100", "102", "55"), *, last_cum_day: date = LAST_CUM_DAY
) -> Adjustment:
    """A special dividend at Euronext, where every option gets a new strike, size and equalisation amount."""
    number, venue = Company.objects.count(), Venue.objects.get(code="euronext-paris")
    body, random = f"XS{number:09}", Random(number)
    with operation("benchmark.listed", reason="Listed a company for the benchmark"):
        company = Company.objects.create(
            name=f"Company {number}", isin=body + isin.calc_check_digit(body), currency="EUR"
        )
        contracts = Contract.objects.bulk_create(
            Contract(
                venue=venue,
                company=company,
                code=f"C{number}N{index}",
                kind="option",
                standard_size=100,
            )
            for index in range(-(-series_count // _SERIES_PER_CONTRACT))
        )
        columns = (
            "contract_id",
            "code",
            "expiry",
            "right",
            "strike",
            "size",
            "version",
            "designation",
            "lepo",
            "suspended",
        )
        insert_rows(Series, columns, islice(_series(contracts, sizes, last_cum_day), series_count))
        series = Series.objects.filter(contract__company=company)
        record_history(series, CREATED)
        prices = [
            (
                pk,
                last_cum_day.isoformat(),
                random.randint(1, 900),
                f"{random.randint(0, 29)}.{random.randint(1, 99):02}",
            )
            for pk in series.values_list("pk", flat=True)
        ]
        insert_rows(MarketData, ("series_id", "trading_day", "open_interest", "settlement_price"), prices)
        record_history(MarketData.objects.filter(series__in=series), CREATED)
    event = _EVENT | {"ex_date": venue.calendar.trading_day_after(last_cum_day).isoformat()}
    return desk.enter(company, event, source="Benchmark").adjustments.get()


def _series(contracts: list[Contract], sizes: Sequence[str], day: date) -> Iterator[tuple[object, ...]]:
    strikes = range(_SERIES_PER_CONTRACT // _EXPIRIES // 2)
    for contract, week, step, right in product(contracts, range(1, _EXPIRIES + 1), strikes, ("call", "put")):
        expiry, strike = day + timedelta(weeks=week), f"{26 + step}.{contract.pk % 100:02}"
        code = f"{contract.code}-{expiry}-{right[0].upper()}-{strike}"
        yield contract.pk, code, expiry.isoformat(), right, strike, sizes[week % len(sizes)], 0, "", False, False
