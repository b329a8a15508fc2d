"""Warns of figures a hundred times off the share's price, as when a file is in cents, pence or paise."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from corpactions.engine.errors import some_of
from corpactions.engine.rounding import plain
from corpactions.reference.bulk import Among
from corpactions.reference.models import Company, Contract, MarketData, Series, SharePrice

# A hundredth of a strike at three times the price is still this far from it, and hardly any real strike is.
_FAR = 30
_ON_THE_PRICE = (Contract.Kind.FUTURE, Contract.Kind.FORWARD)


class Level(NamedTuple):
    """Roughly what a share costs, and how that is known."""

    price: Decimal
    known_from: str

    def is_far_from(self, figure: Decimal) -> bool:
        return figure > self.price * _FAR or figure * _FAR < self.price


class Scale:
    """Gathers a file's new strikes and its futures' prices, by contract."""

    def __init__(self) -> None:
        self._strikes: dict[Contract, set[Decimal]] = defaultdict(set)
        self._prices: dict[Contract, set[Decimal]] = defaultdict(set)

    def add_strike(self, contract: Contract, strike: Decimal) -> None:
        self._strikes[contract].add(strike)

    def add_price(self, contract: Contract, price: Decimal | None) -> None:
        if price and self.takes_prices_of(contract):
            self._prices[contract].add(price)

    @staticmethod
    def takes_prices_of(contract: Contract) -> bool:
        return contract.kind in _ON_THE_PRICE

    def warnings(self) -> Iterator[str]:
        levels = _known_levels({contract.company_id for contract in (*self._strikes, *self._prices)})
        for contract, prices in self._prices.items():
            levels.setdefault(contract.company_id, Level(median_low(prices), f"the price of {contract} in this file"))
        for what, figures in (("Strikes", self._strikes), ("Settlement prices", self._prices)):
            findings = [
                f"{contract} has {_span(far)} against {plain(level.price)} ({level.known_from})"
                for contract, found in figures.items()
                if (level := levels.get(contract.company_id)) and (far := sorted(filter(level.is_far_from, found)))
            ]
            if findings:
                yield (
                    f"{what} are about a hundred times off the share's price, or more: {some_of(findings)}. "
                    "Have units and cents, or pounds and pence, been mixed up?"
                )


def stored_level(company: int) -> Level | None:
    return _known_levels({company}).get(company)


def _known_levels(companies: set[int]) -> dict[int, Level]:
    """A future's price says most. Strikes follow every adjustment, whereas the share's own price may be years old."""
    levels: dict[int, Level] = {}
    for source in (_from_futures, _from_strikes):
        if lacking := companies.difference(levels):
            levels |= source(lacking)
    return levels | {company: level for company in companies.difference(levels) if (level := _from_share(company))}


def _from_futures(companies: Collection[int]) -> dict[int, Level]:
    """The latest price, and of that day the nearest expiry's."""
    futures = Contract.objects.filter(Among("company_id", companies), kind__in=_ON_THE_PRICE)
    priced = MarketData.objects.filter(series=OuterRef("pk"), settlement_price__gt=0).order_by("-trading_day")
    series = Series.objects.filter(Among("contract_id", futures.values_list("pk", flat=True)))
    latest = series.annotate(latest=Subquery(priced.values("pk")[:1])).values_list("latest", flat=True)
    rows = MarketData.objects.filter(Among("id", filter(None, latest))).order_by("trading_day", "-series__expiry")
    columns = ("series__contract__company", "settlement_price", "series__contract__code", "trading_day")
    best = {company: found for company, *found in rows.values_list(*columns)}
    return {company: Level(price, f"the price of {code} on {day}") for company, (price, code, day) in best.items()}


def _from_strikes(companies: Collection[int]) -> dict[int, Level]:
    owners = dict(Contract.objects.filter(Among("company_id", companies)).values_list("pk", "company"))
    options = Series.objects.filter(Among("contract_id", owners), lepo=False).exclude(strike=None)
    strikes: dict[int, set[Decimal]] = defaultdict(set)
    for contract, strike in options.order_by().values_list("contract", "strike").distinct():
        if strike:
            strikes[owners[contract]].add(strike)
    return {company: Level(median_low(found), "the middle of the listed strikes") for company, found in strikes.items()}


def _from_share(company: int) -> Level | None:
    for known in SharePrice.objects.filter(company=company).order_by("-day")[:1]:
        return Level(known.price, f"the share's price on {known.day}")
    entered = Company.objects.filter(pk=company, actions__adjustments__cum_price__gt=0)
    for (price,) in entered.order_by("-actions__adjustments__pk").values_list("actions__adjustments__cum_price")[:1]:
        if price:
            return Level(price, "the latest cum price")
    return None


def _span(figures: Sequence[Decimal]) -> str:
    return plain(figures[0]) if len(figures) == 1 else f"{plain(figures[0])} to {plain(figures[-1])}"
