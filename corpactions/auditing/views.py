from typing import Any

from django.core.paginator import Paginator
from django.db.models import Max, Q, QuerySet
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from corpactions.accounts.models import Role
from corpactions.audit.differences import versions, with_previous
from corpactions.audit.models import Entry, Fingerprint
from corpactions.audit.nightly import reach
from corpactions.audit.operations import head
from corpactions.audit.verification import exported_head, historised_models
from corpactions.auditing.exporting import trail_as_csv
from corpactions.auditing.forms import MomentForm, TrailFilter
from corpactions.jobs.tasks import request_verification, verify_whole_trail
from corpactions.notices.evidence import evidence_pack
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.entries import told
from corpactions.pages.lists import ListPage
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
        checked, job = reach(), verify_whole_trail.jobs(0).last()
        if job and checked and not job.unfinished and job.created_at < checked.last.at:
            job = None  # a later check has made up for its failure
        context = super().get_context_data(reach=checked, job=job, head=exported_head(), **kwargs)
        return context | {"shown_rows": told(context["object_list"])}


@requires(Role.AUDITOR)
@require_POST
def verify(request: SignedIn) -> HttpResponse:
    request_verification(actor=request.user)
    return redirect("audit-trail")


@requires(Role.AUDITOR)
def export(request: SignedIn) -> HttpResponseBase:
    """What the list's filters select, up to the entry that is the head now."""
    newest, _ = head()
    chosen = TrailFilter(request.GET, Entry.objects.filter(number__lte=newest))
    if not chosen.is_valid():
        return redirect(f"{reverse('audit-trail')}?{request.GET.urlencode()}")
    name = f"audit-trail-{'selection-' * chosen.form.has_changed()}to-entry-{newest}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingHttpResponse(trail_as_csv(chosen.qs), content_type="text/csv; charset=utf-8", headers=headers)


@requires(Role.AUDITOR)
def entry(request: SignedIn, pk: int) -> HttpResponse:
    """Shows one operation. Each table that it wrote is paged by itself, since one may have 200,000 rows."""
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
    context = {"entry": found, "tables": tables, "fingerprints": Fingerprint.objects.filter(entry=pk).order_by("pk")}
    return render(request, "auditing/entry.html", context | {"told": told([found])[0]})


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
