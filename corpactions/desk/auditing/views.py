from typing import Any

from django.core.paginator import Paginator
from django.db.models import Max, Q, QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import Role
from corpactions.audit.differences import versions, with_previous
from corpactions.audit.models import Entry
from corpactions.audit.verification import exported_head, historised_models
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.auditing.forms import MomentForm, TrailFilter
from corpactions.desk.lists import ListPage
from corpactions.jobs.tasks import VERIFIED
from corpactions.notices.evidence import evidence_pack
from corpactions.notices.models import Notice
from corpactions.reference.models import Series

_PAGE = 50


class Trail(ListPage):
    roles = (Role.AUDITOR,)
    template_name = "auditing/trail.html"
    filterset_class = TrailFilter
    sorts = {"number": "number", "person": "actor_name"}
    default_sort = "-number"

    def get_queryset(self) -> QuerySet[Entry]:
        return Entry.objects.all()

    def get_context_data(self, **kwargs: Any) -> Any:
        return super().get_context_data(
            verified=Entry.objects.filter(name=VERIFIED).last(), head=exported_head(), **kwargs
        )


@requires(Role.AUDITOR)
def entry(request: SignedIn, pk: int) -> HttpResponse:
    """Each table that the operation wrote has a page of its own, since one may have 200,000 rows."""
    found = get_object_or_404(Entry, pk=pk)
    sealed, tables = {seal.table for seal in found.seals.all()}, []
    for model in historised_models():
        if model.history.model._meta.db_table in sealed:
            label, rows = model._meta.label_lower, model.history.filter(history_entry=pk).order_by("history_id")
            page = Paginator(with_previous(rows), _PAGE).get_page(
                request.GET.get("page") if request.GET.get("table") == label else 1
            )
            tables.append(
                {"label": label, "name": model._meta.verbose_name, "page": page, "versions": versions(list(page))}
            )
    return render(request, "auditing/entry.html", {"entry": found, "tables": tables})


@requires(Role.AUDITOR)
def history(request: SignedIn, label: str, pk: int) -> HttpResponse:
    model = next((model for model in historised_models() if model._meta.label_lower == label), None)
    if model is None or not model.history.filter(id=pk).exists():
        raise Http404
    rows = model.history.filter(id=pk).select_related("history_user").order_by("-history_id")
    page = Paginator(with_previous(rows), _PAGE).get_page(request.GET.get("page"))
    name = model.objects.filter(pk=pk).first() or pk
    context = {"kind": model._meta.verbose_name, "name": name, "page_obj": page, "versions": versions(list(page))}
    return render(request, "auditing/object.html", context)


@requires(Role.AUDITOR)
def series_then(request: SignedIn) -> HttpResponse:
    form, page = MomentForm(request.GET if "code" in request.GET else None), None
    if form.is_valid():
        code, at = form.cleaned_data["code"], form.cleaned_data["at"]
        named = Series.objects.filter(Q(code=code) | Q(contract__code=code.upper())).values("pk")
        written = Series.history.filter(id__in=named, history_date__lte=at).order_by().values("id")
        rows = Series.history.filter(history_id__in=written.annotate(last=Max("history_id")).values("last"))
        page = Paginator(rows.order_by("id"), _PAGE).get_page(request.GET.get("page"))
    return render(request, "auditing/series.html", {"form": form, "page_obj": page})


@requires(Role.AUDITOR)
def evidence(request: SignedIn, pk: int) -> FileResponse:
    notice = get_object_or_404(Notice.objects.issued(), pk=pk)
    return FileResponse(evidence_pack(notice), as_attachment=True, filename=f"{notice.file_stem}-evidence.zip")
