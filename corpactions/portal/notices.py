import django_filters
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import Role
from corpactions.members.search import NoticeFilter, issued_notices, successors_named
from corpactions.notices.documents.printable import printable
from corpactions.notices.documents.store import download, formats_of
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import DayInput
from corpactions.pages.lists import ListPage
from corpactions.reference.models import Venue


class PageFilter(NoticeFilter):
    company = django_filters.CharFilter("content__company__name", "icontains", label="Company")
    venue = django_filters.ModelChoiceFilter(method="by_venue", label="Venue", queryset=Venue.objects.all())
    issued_from = django_filters.DateFilter("issued_on", "gte", label="Issued from", widget=DayInput)
    issued_to = ex_date_from = ex_date_to = number = None


class NoticeList(ListPage):
    roles = tuple(Role)
    template_name = "portal/notices.html"
    filterset_class = PageFilter
    sorts = {"issued": "issued_on", "ex_date": "ex_date", "number": "number"}
    default_sort = "-issued"

    def get_queryset(self) -> QuerySet[Notice]:
        return issued_notices()


@requires(*Role)
def notice(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(issued_notices(), pk=pk)
    context = {"notice": found, "document": printable(found), "formats": formats_of(found)}
    return render(request, "portal/notice.html", context | {"successors": successors_named(found)})


@requires(*Role)
def file(request: SignedIn, pk: int, format_name: str) -> HttpResponse:
    found = get_object_or_404(issued_notices(), pk=pk)
    if format_name not in formats_of(found):
        raise Http404
    return download(found, format_name)
