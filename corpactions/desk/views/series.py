from decimal import Decimal
from typing import NamedTuple

import django_filters
from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import STAFF
from corpactions.adjustments.models import Adjustment, Line
from corpactions.adjustments.timeline.terms import issued_lines
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import PriceField
from corpactions.pages.lists import CompanyFilter, ListPage
from corpactions.reference.fields import as_number
from corpactions.reference.models import Company, Contract, Series, Venue
from corpactions.reference.sizes import contracts_with_other_sizes


class FigureFilter(django_filters.Filter):  # type: ignore[misc]
    field_class = PriceField


class SeriesFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("contract__company")
    venue = django_filters.ModelChoiceFilter("contract__venue", label="Venue", queryset=Venue.objects.all())
    contract = django_filters.CharFilter(
        label="Contract", method=lambda rows, _, code: rows.filter(contract__in=Contract.with_code(code))
    )
    kind = django_filters.ChoiceFilter("contract__kind", label="Kind", choices=Contract.Kind.choices)
    size = django_filters.ChoiceFilter(
        label="Size", choices=[("standard", "Standard"), ("other", "Not standard")], method="by_size"
    )

    strike = FigureFilter(label="Strike, now or earlier", method="by_term")
    had_size = FigureFilter("size", label="Size, now or earlier", method="by_term")

    def by_term(self, rows: QuerySet[Series], name: str, value: Decimal) -> QuerySet[Series]:
        """Those that have the figure, or had it before a notice or by one that was corrected or rescinded."""
        lines = issued_lines().filter(Q(**{name: value}) | Q(**{f"old_{name}": value}))
        return rows.filter(Q(**{name: value}) | Q(pk__in=lines.values("series")))

    def by_size(self, rows: QuerySet[Series], name: str, value: str) -> QuerySet[Series]:
        if value == "standard":
            return rows.filter(size=F("contract__standard_size"))
        return rows.filter(contract__in=contracts_with_other_sizes()).exclude(size=F("contract__standard_size"))


class SeriesList(ListPage):
    template_name = "desk/series_list.html"
    filterset_class = SeriesFilter
    sorts = {
        "code": "code",
        "contract": "contract__code",
        "expiry": "expiry",
        "strike": as_number("strike"),
        "size": as_number("size"),
        "adjusted": "adjusted_on",
    }
    default_sort = "contract"
    most_rows = 10_000

    def get_queryset(self) -> QuerySet[Series]:
        return Series.objects.select_related("contract").prefetch_related("contract__venue", "contract__company")


class Change(NamedTuple):
    """What one notice says of a series."""

    notice: Notice
    line: Line

    @property
    def ratio(self) -> Decimal | None:
        contracts = self.notice.text.contracts if self.notice.kind == Notice.Kind.FINAL and self.line.adjusted else ()
        return next((row.ratio for row in contracts if row.code == self.line.contract), None)


@requires(*STAFF)
def series(request: SignedIn, pk: int) -> HttpResponse:
    """A series with its whole timeline: its listing, every notice that names it, and the events still to come."""
    found = get_object_or_404(Series.objects.select_related("contract__venue", "contract__company"), pk=pk)
    lines = {line.calculation_id: line for line in found.lines.filter(calculation__notices__state="issued")}
    notices = Notice.objects.issued().filter(calculation__in=lines).with_standing().order_by("position")
    changes = [Change(notice, lines[notice.calculation_id or 0]) for notice in notices]
    contract = found.contract
    companies = {contract.company_id, *Company.ids_by_isin([part.isin for part in contract.parts]).values()}
    to_come = Adjustment.objects.filter(
        status=Adjustment.Status.OPEN, venue=contract.venue, action__company__in=companies
    ).exclude(action__ex_date__gt=found.expiry)
    context = {
        "series": found,
        "as_listed": found.history.order_by("history_id").first(),
        "changes": [one for one in changes if one.notice.kind != Notice.Kind.EQUALISATION or one.line.equalisation],
        "to_come": to_come.select_related("action__company").order_by(F("action__ex_date").asc(nulls_last=True)),
        "market_data": found.market_data.order_by("-trading_day")[:10],
    }
    return render(request, "desk/series.html", context)
