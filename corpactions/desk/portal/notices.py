import django_filters
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import Role
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.forms.fields import DayInput
from corpactions.desk.lists import ListPage
from corpactions.desk.portal.forms import PositionsForm
from corpactions.desk.refusals import refusals_on
from corpactions.members.finding import NoticeFilter, issued_notices, successors_named
from corpactions.members.positions import PositionsError, impact_of_file
from corpactions.notices.documents.printable import printable
from corpactions.notices.documents.store import download, formats_of
from corpactions.notices.models import Notice
from corpactions.reference.models import Venue
from corpactions.tabular import MAX_BYTES, ReadOptions, TableError


class PageFilter(NoticeFilter):
    company = django_filters.CharFilter("content__company__name", "icontains", label="Company")
    venue = django_filters.ModelChoiceFilter("adjustment__venue", label="Venue", queryset=Venue.objects.all())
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


@requires(*Role)
def positions(request: SignedIn) -> HttpResponse:
    form = PositionsForm(request.POST or None, request.FILES or None, initial={"notice": request.GET.get("notice")})
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        given = form.cleaned_data
        data = given["file"].read(MAX_BYTES + 1) if given["file"] else given["pasted"].encode()
        options = ReadOptions(
            **{name: given[name] or None for name in ("decimal_mark", "date_order", "first_of_month")}
        )
        try:
            with refusals_on(form):
                context |= {"impact": impact_of_file(given["notice"], data, options), "notice": given["notice"]}
        except TableError as error:
            form.add_error(None, str(error))
        except PositionsError as error:
            form.add_error(None, "\n".join([str(error), *map(str, error.problems[:50])]))
    return render(request, "portal/positions.html", context)
