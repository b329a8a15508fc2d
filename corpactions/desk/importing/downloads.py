"""An import's own file, templates, and the export of series."""

import io

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from corpactions.accounts.models import STAFF
from corpactions.desk.views.series import SeriesFilter
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.lists import spreadsheet
from corpactions.reference.importing.plans import SERIES_TERMS
from corpactions.reference.importing.running import LAYOUTS
from corpactions.reference.models import Import, Series, Venue


@requires(*STAFF)
def original(request: SignedIn, pk: int) -> FileResponse:
    source = get_object_or_404(Import, pk=pk)
    return FileResponse(
        io.BytesIO(source.content),
        as_attachment=True,
        filename=source.safe_name,
        content_type="application/octet-stream",
    )


@requires(*STAFF)
def template(request: SignedIn, kind: str, format_name: str) -> FileResponse:
    if kind not in LAYOUTS:
        raise Http404
    return spreadsheet(kind, format_name, LAYOUTS[kind].headings, LAYOUTS[kind].examples)


@requires(*STAFF)
def series(request: SignedIn, format_name: str) -> HttpResponseBase:
    chosen = SeriesFilter(request.GET, Series.objects.all()).qs
    venues = Venue.objects.filter(pk__in=chosen.values("contract__venue"))
    if len(venues) != 1:
        messages.error(request, "Filter the list to one venue's series first, since a file is imported for one venue.")
        return redirect(f"{reverse('series')}?{request.GET.urlencode()}")
    rows = chosen.order_by("pk").values_list("code", "contract__code", *SERIES_TERMS).iterator(chunk_size=5000)
    return spreadsheet(f"series-{venues[0].code}", format_name, ("id", "contract", *SERIES_TERMS), rows)
