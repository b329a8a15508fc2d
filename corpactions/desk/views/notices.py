from typing import Any

import django_filters
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.tasks import calculate_equalisation
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.forms.steps import RemarksForm, VerdictForm
from corpactions.desk.lists import CompanyFilter, ListPage
from corpactions.desk.refusals import refusals_as_messages, refusals_on
from corpactions.desk.working import size_moves
from corpactions.errors import Refused
from corpactions.notices import readiness, workflow
from corpactions.notices.content.comparing import differences
from corpactions.notices.documents.printable import printable
from corpactions.notices.documents.store import download, formats_of
from corpactions.notices.models import Notice
from corpactions.reference.models import Venue

_DONE = {
    "edit": "The remarks are saved.",
    "submit": "The notice is submitted for approval.",
    "approve": "The notice is approved, and can be issued.",
    "send_back": "The notice is back with its drafter.",
    "reopen": "The notice is a draft again, and shows the latest data.",
    "discard": "The notice is discarded.",
    "issue": "The notice is issued.",
}


class NoticeFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("adjustment__action__company")
    venue = django_filters.ModelChoiceFilter("adjustment__venue", label="Venue", queryset=Venue.objects.all())
    kind = django_filters.ChoiceFilter(label="Kind", choices=Notice.Kind.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Notice.State.choices)


class NoticeList(ListPage):
    template_name = "desk/notices.html"
    filterset_class = NoticeFilter
    sorts = {
        "number": "number",
        "company": "adjustment__action__company__name",
        "venue": "adjustment__venue__name",
        "state": "state",
        "issued": "issued_on",
    }
    default_sort = "-issued"

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.for_lists()


@requires(Role.DRAFTER)
@require_POST
def draft(request: SignedIn, pk: int, kind: str) -> HttpResponse:
    adjustment = get_object_or_404(Adjustment, pk=pk)
    if kind not in Notice.Kind.values:
        raise Http404
    with refusals_as_messages(request):
        return redirect("notice", workflow.draft(adjustment=adjustment, kind=Notice.Kind(kind), actor=request.user).pk)
    return redirect("event", adjustment.action_id)


@requires(*STAFF)
def notice(request: SignedIn, pk: int) -> HttpResponse:
    """The review page: the document, its working and its warnings, and the steps open to this user."""
    found = get_object_or_404(Notice, pk=pk)
    today, step = found.adjustment.venue.today(), request.POST.get("step", "")
    warnings = readiness.warnings(found, today=today)
    remarks = RemarksForm(
        request.POST if step in ("edit", "submit") else None,
        initial={"revision": found.revision, "remarks": found.remarks},
    )
    verdict = VerdictForm(
        request.POST if step in ("approve", "send_back") else None,
        content_digest=found.content_digest,
        warned=bool(warnings),
    )
    form = remarks if remarks.is_bound else verdict if verdict.is_bound else None
    if step in _DONE and (form is None or form.is_valid()):
        with refusals_on(form, edited=found) if form else refusals_as_messages(request):
            _take_step(step, found, request, form.cleaned_data if form else {})
            messages.success(request, _DONE[step])
            return redirect("notice", pk)
        found = Notice.objects.get(pk=pk)
    context = {"notice": found, "warnings": warnings, "remarks_form": remarks, "verdict_form": verdict}
    return render(request, "desk/notice.html", context | _review(found, request))


@requires(*STAFF)
def file(request: SignedIn, pk: int, format_name: str) -> HttpResponse:
    found = get_object_or_404(Notice, pk=pk)
    if format_name not in formats_of(found):
        raise Http404
    with refusals_as_messages(request):
        return download(found, format_name)
    return redirect("notice", pk)


def _take_step(step: str, found: Notice, request: SignedIn, typed: dict[str, Any]) -> None:
    actor, today = request.user, found.adjustment.venue.today()
    match step:
        case "edit":
            workflow.edit(notice=found, actor=actor, **typed)
        case "submit":
            workflow.submit(notice=found, actor=actor, today=today, **typed)
        case "approve":
            workflow.approve(
                notice=found, actor=actor, content_digest=typed["content_digest"], comment=typed["comment"], today=today
            )
        case "send_back":
            workflow.send_back(notice=found, actor=actor, comment=typed["comment"], today=today)
        case "reopen":
            workflow.reopen(notice=found, actor=actor)
        case "discard":
            workflow.discard(notice=found, actor=actor)
        case "issue":
            workflow.issue(notice=found, actor=actor, today=today)


def _review(found: Notice, request: SignedIn) -> dict[str, Any]:
    today, unissued = found.adjustment.venue.today(), found.state in Notice.UNISSUED
    job = calculate_equalisation.jobs(found.adjustment_id).last()
    try:
        document = printable(found)
    except Refused:  # the obstacles say why
        document = None
    calculation = readiness.shown_calculation(found)
    last_review = found.reviews.select_related("reviewer").last()
    return {
        "document": document,
        "formats": formats_of(found) if document else {},
        "steps": readiness.steps_open_to(found, request.user),
        "obstacles": readiness.obstacles(found, today=today) if unissued else [],
        "too_early": readiness.too_early(found, today=today),
        "calculation": calculation,
        "size_moves": list(size_moves(calculation)) if calculation else [],
        "last_review": last_review,
        "differences": differences(last_review.content, document) if unissued and last_review and document else [],
        "job": job if unissued and found.kind == Notice.Kind.EQUALISATION else None,
    }
