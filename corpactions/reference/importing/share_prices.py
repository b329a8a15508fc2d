"""Plans a file of share prices, which belong to no venue."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.utils import timezone

from corpactions.engine.errors import some_of
from corpactions.engine.rounding import plain
from corpactions.reference.importing.plans import Findings, checked_figure, differences
from corpactions.reference.importing.scale import stored_level
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Company, FormerName, SharePrice, Venue
from corpactions.reference.prices import Quote, record_price
from corpactions.tabular import Table, currency_code

_LONGEST_MARKET = 100


@dataclass
class PricePlan(Findings):
    prices: dict[Quote, Decimal] = field(default_factory=dict)

    def write(self) -> None:
        for quote, price in self.prices.items():
            record_price(quote, price)


def companies_by_isin() -> dict[str, Company]:
    former = {one.isin: one.company for one in FormerName.objects.select_related("company")}
    return former | {company.isin: company for company in Company.objects.all()}


def plan_share_prices(table: Table, day: date | None) -> PricePlan:
    plan, companies, level_of = PricePlan(trading_day=day), companies_by_isin(), cache(stored_level)
    today = max((venue.today() for venue in Venue.objects.all()), default=timezone.localdate())
    first_rows: dict[tuple[object, ...], int] = {}
    far, used = [], []
    for row in table.rows:
        with plan.row(row.number):
            values = row.values
            quote, price = _quote(plan, values, companies, today), checked_figure(values, "price")
            assert price is not None
            first = first_rows.setdefault((quote.company, quote.day, quote.basis, quote.where.lower()), row.number)
            if first != row.number:
                raise NoMatch(None, f"The same price is also in row {first}.")
            plan.currencies.add(quote.company.currency)
            stored = quote.stored()
            if details := differences({"price": stored.price} if stored else {}, {"price": price}):
                plan.prices[quote] = price
                if (level := level_of(quote.company.pk)) and level.is_far_from(price):
                    far.append(f"{quote.company} has {plain(price)} against {plain(level.price)} ({level.known_from})")
                if stored and stored.from_calculation:
                    used.append(f"the {quote} was {plain(stored.price)}")
            plan.count(row.number, str(quote), new=stored is None, details=details)
    if far:
        plan.warnings.append(
            f"Prices are about a hundred times off, or more: {some_of(far)}. Are they in cents or pence?"
        )
    if used:
        plan.warnings.append(f"The file replaces prices that a calculation was given: {some_of(used)}.")
    return plan


def _quote(plan: PricePlan, values: dict[str, Any], companies: dict[str, Company], today: date) -> Quote:
    company, day = companies.get(values["isin"]), values.get("date") or plan.trading_day
    if company is None:
        plan.unlisted = True
        raise NoMatch("isin", f"No company has the ISIN {values['isin']!r}.")
    if day is None:
        raise NoMatch("date", "The row has no date, and no trading day was chosen.")
    if day != (plan.trading_day or day):
        raise NoMatch("date", f"It is {day}, but this import is for {plan.trading_day}.")
    if day > today:
        raise NoMatch("date", f"{day} has not come yet, so it has no price.")
    if (currency := currency_code(values.get("currency") or company.currency)) != company.currency:
        raise NoMatch(
            "currency", f"It is {currency}, but {company} is quoted in {company.currency}. Nothing is converted."
        )
    if len(market := values.get("market") or "") > _LONGEST_MARKET:
        raise NoMatch("market", f"It must be up to {_LONGEST_MARKET} characters.")
    return Quote(company, day, values.get("basis") or SharePrice.Basis.CLOSE, market)
