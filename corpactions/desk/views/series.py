from decimal import Decimal

import django_filters
from django.db.models import F, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import STAFF
from corpactions.adjustments.models import Line
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.lists import CompanyFilter, ListPage
from corpactions.reference.fields import as_number
from corpactions.reference.models import Contract, Series, Venue
from corpactions.reference.sizes import contracts_with_other_sizes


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


@requires(*STAFF)
def series(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(Series.objects.select_related("contract__venue", "contract__company"), pk=pk)
    finals = Notice.objects.in_force().filter(kind=Notice.Kind.FINAL, calculation__lines__series=found)
    notice_of = {notice.calculation_id: notice for notice in finals}
    lines = found.lines.filter(calculation__in=notice_of, reason="").order_by("calculation")
    context = {
        "series": found,
        "adjustments": [_step(notice_of[line.calculation_id], line) for line in lines],
        "market_data": found.market_data.order_by("-trading_day")[:10],
    }
    return render(request, "desk/series.html", context)


def _step(notice: Notice, line: Line) -> tuple[Notice, Line, Decimal | None]:
    return notice, line, next(row.ratio for row in notice.text.contracts if row.code == line.contract)
