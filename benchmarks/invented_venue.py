"""An invented venue of 200 shares, each with an option and a future, and its files."""

from collections.abc import Iterator
from datetime import date
from itertools import count, islice
from random import Random
from typing import NamedTuple

from stdnum import isin

from corpactions.engine.expiries import third_friday

SHARES = 200
_EXPIRIES = [third_friday(2027 + month // 12, month % 12 + 1).isoformat() for month in range(10)]


class Listed(NamedTuple):
    id: str
    contract: str
    expiry: str
    right: str
    strike: str


def isin_of(share: int) -> str:
    body = f"XS{share:09}"
    return body + str(isin.calc_check_digit(body))


def contracts_file() -> str:
    rows = (
        f"S{share}{kind[0].upper()},{isin_of(share)},Share {share},EUR,{kind},100\n"
        for share in range(SHARES)
        for kind in ("option", "future")
    )
    return "".join(["code,isin,company,currency,kind,standard_size\n", *rows])


def listed(series_count: int) -> Iterator[Listed]:
    for share in range(SHARES):
        yield from islice(_series_of(share), series_count // SHARES)


def series_lines(series: Iterator[Listed]) -> Iterator[str]:
    yield "id,contract,expiry,right,strike,size\n"
    yield from (f"{','.join(one)},100\n" for one in series)


def market_lines(series: Iterator[Listed], day: date, *, by_id: bool) -> Iterator[str]:
    """The figures are random, so the file packs no better than a real one."""
    random = Random(day.toordinal())
    yield f"{'id' if by_id else 'contract,expiry,right,strike'},open_interest,settlement_price\n"
    for one in series:
        cents = random.randint(1, 9999) if one.right else random.randint(4500, 5500)
        yield f"{one.id if by_id else ','.join(one[1:])},{random.randint(0, 9999)},{cents // 100}.{cents % 100:02}\n"


def _series_of(share: int) -> Iterator[Listed]:
    for expiry in _EXPIRIES:
        yield Listed(f"S{share}F-{expiry}", f"S{share}F", expiry, "", "")
    for step in count():
        strike = f"{20 + step // 2}.{step % 2 * 50 + share % 50:02}"
        for expiry in _EXPIRIES:
            for right in ("call", "put"):
                yield Listed(f"S{share}O-{expiry}-{right[0].upper()}-{strike}", f"S{share}O", expiry, right, strike)
