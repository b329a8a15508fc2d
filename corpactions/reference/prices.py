"""Keeps and finds share prices."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from corpactions.accounts.models import Role, User
from corpactions.audit.models import Entry
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.reference.models import Company
from corpactions.reference.models.prices import SharePrice


class Quote(NamedTuple):
    """Which price is meant. An empty market is the company's home market."""

    company: Company
    day: date
    basis: str = SharePrice.Basis.CLOSE
    market: str = ""

    @property
    def where(self) -> str:
        return " ".join((self.market or self.company.home_market).split())

    def stored(self) -> SharePrice | None:
        return self.company.prices.filter(day=self.day, basis=self.basis, market__iexact=self.where).first()

    def is_kept_as(self, row: SharePrice) -> bool:
        return self.is_same(Quote(self.company, row.day, row.basis, row.market)) and row.company_id == self.company.pk

    def is_same(self, other: "Quote") -> bool:
        return self[:3] == other[:3] and self.where.lower() == other.where.lower()

    def __str__(self) -> str:
        what = "VWAP" if self.basis == SharePrice.Basis.VWAP else "close"
        return f"{what} of {self.company} on {self.where or 'its home market'} on {self.day}"


def record_price(quote: Quote, price: Decimal, *, from_calculation: bool = False) -> SharePrice:
    """Add the price, or replace the one that is stored. It joins the operation under way."""
    row = quote.stored() or SharePrice(company=quote.company, day=quote.day, basis=quote.basis, market=quote.where)
    if row.pk is None or (row.price, row.from_calculation) != (price, from_calculation):
        row.price, row.from_calculation = price, from_calculation
        row.full_clean()
        row.save()
    return row


def enter_price(*, quote: Quote, price: Decimal, actor: User, today: date) -> SharePrice:
    actor.require(Role.DRAFTER)
    if quote.day > today:
        raise Refused(f"{quote.day} has not come yet, so it has no price.")
    with operation("share_price.entered", reason=f"Entered {price:f} as the {quote}", actor=actor) as running:
        running.subject = row = record_price(quote, price)
    return row


def typed(history: QuerySet[Any]) -> QuerySet[Any]:
    """Those of these versions of prices that somebody typed. Imported ones are market data, with no author."""
    imports = Entry.objects.filter(name__startswith="import.").values("number")
    return history.exclude(history_user=None).exclude(history_entry__in=imports).order_by()


def typists(history: QuerySet[Any]) -> set[int]:
    """The ids of those who typed these versions of prices."""
    return set(typed(history).values_list("history_user", flat=True).distinct())
