from typing import Any

import django_filters
from django.contrib import messages
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.tasks import calculate_equalisation
from corpactions.adjustments.timeline.turns import Turn
from corpactions.desk.forms.steps import DraftForm, RemarksForm, VerdictForm
from corpactions.desk.reviewing import Pile
from corpactions.desk.setting_up import letterhead_lack
from corpactions.desk.working import size_moves
from corpactions.errors import Refused
from corpactions.notices import readiness, workflow
from corpactions.notices.content.differences import differences
from corpactions.notices.documents.printable import printable, shown_content
from corpactions.notices.documents.store import download, formats_of
from corpactions.notices.models import Notice
from corpactions.notices.waiting import waiting_for
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.lists import DayFilter, ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.models import Company, Venue
from corpactions.tabular.writers import Writable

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
    company = django_filters.CharFilter(
        label="Company or ISIN", method=lambda rows, _, text: rows.filter(Notice.about(Company.matching(text)))
    )
    venue = django_filters.ModelChoiceFilter(
        label="Venue", queryset=Venue.objects.all(), method=lambda rows, _, venue: rows.filter(Notice.on_venue(venue))
    )
    kind = django_filters.ChoiceFilter(label="Kind", choices=Notice.Kind.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Notice.State.choices)
    issued_from = DayFilter("issued_on", "gte", label="Issued from")
    issued_to = DayFilter("issued_on", "lte", label="Issued up to")
    waiting = django_filters.ChoiceFilter(label="Waiting for", choices=[("me", "Me")], method="for_me")

    def for_me(self, rows: QuerySet[Notice], name: str, value: str) -> QuerySet[Notice]:
        return rows.filter(pk__in=waiting_for(self.request.user))


class NoticeList(ListPage):
    template_name = "desk/notices.html"
    filterset_class = NoticeFilter
    sorts = {
        "number": "number",
        "company": Coalesce("adjustment__action__company__name", "own_company__name"),
        "venue": Coalesce("adjustment__venue__name", "own_venue__name"),
        "state": "state",
        "issued": "issued_on",
    }
    default_sort = "-issued"
    export_headings = (
        "number",
        "kind",
        "state",
        "venue",
        "company",
        "isin",
        "event",
        "ex_date",
        "issued_on",
        "issued_at",
        "ended_by",
    )

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.for_lists().select_related("own_action")

    def exported(self, row: Notice) -> list[Writable]:
        action, company = row.action, row.company
        ended = (row.replaced_by or row.voided_by) if row.is_issued else None
        return [
            *(row.number, row.title, row.get_state_display(), row.venue.name),
            company.name if company else None,
            row.isin or (company.isin if company else None),
            action.event.name if action else row.headline,
            action.ex_date if action and not row.is_issued else row.ex_date,
            row.issued_on,
            f"{row.venue.local(row.issued_at):%H:%M:%S %Z}" if row.issued_at else None,
            ended.number if ended else None,
        ]


@requires(Role.DRAFTER)
@require_POST
def draft(request: SignedIn, pk: int, kind: str) -> HttpResponse:
    adjustment = get_object_or_404(Adjustment, pk=pk)
    if kind not in Notice.Kind.values:
        raise Http404
    form = DraftForm(request.POST)
    shown = form.cleaned_data["calculation_id"] if form.is_valid() else None
    with refusals_as_messages(request):
        drafted = workflow.draft(
            adjustment=adjustment, kind=Notice.Kind(kind), actor=request.user, calculation_id=shown
        )
        return redirect("notice", drafted.pk)
    return redirect("adjustment", pk) if shown else redirect("event", adjustment.action_id)


@requires(*STAFF)
def notice(request: SignedIn, pk: int) -> HttpResponse:
    """The review page: the document, its working and its warnings, and the steps open to this user."""
    found = get_object_or_404(Notice, pk=pk)
    today, step = found.venue.today(), request.POST.get("step", "")
    pile, turn = Pile.asked_for(request.GET), readiness.turn_for(found)
    warnings = readiness.warnings(found, today=today, turn=turn)
    calculation = readiness.shown_calculation(found, turn)
    shown = calculation.pk if calculation else None
    remarks = RemarksForm(request.POST if step in ("edit", "submit") else None, notice=found, calculation_id=shown)
    verdict = VerdictForm(
        request.POST if step in ("approve", "send_back") else None,
        content_digest=found.content_digest,
        warnings=warnings,
    )
    form = remarks if remarks.is_bound else verdict if verdict.is_bound else None
    if step in _DONE and (form is None or form.is_valid()):
        with refusals_on(form, edited=found) if form else refusals_as_messages(request):
            _take_step(step, found, request, form.cleaned_data if form else {})
            if pile and step in ("approve", "send_back"):
                verb = "Approved" if step == "approve" else "Sent back"
                messages.success(request, f"{verb}: {found.title.lower()} for {found.topic} on {found.venue}.")
                return redirect(pile.review_url)
            messages.success(request, _DONE[step])
            return redirect("notice", pk)
        found = Notice.objects.get(pk=pk)
        turn = readiness.turn_for(found)
    if remarks.is_bound:  # the page now shows the latest figures
        remarks.data = remarks.data.copy()  # type: ignore[attr-defined]
        remarks.data["calculation_id"] = shown or ""  # type: ignore[index]
    context = {
        "notice": found,
        "warnings": warnings,
        "remarks_form": remarks,
        "verdict_form": verdict,
        "pile": pile,
        "place": pile.place_of(found) if pile else "",
    }
    return render(request, "desk/notice.html", context | _review(found, turn, request))


@requires(*STAFF)
def file(request: SignedIn, pk: int, format_name: str) -> HttpResponse:
    found = get_object_or_404(Notice, pk=pk)
    if format_name not in formats_of(found):
        raise Http404
    with refusals_as_messages(request):
        return download(found, format_name)
    return redirect("notice", pk)


def _take_step(step: str, found: Notice, request: SignedIn, typed: dict[str, Any]) -> None:
    actor, today = request.user, found.venue.today()
    match step:
        case "edit":
            typed.pop("calculation_id")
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


def _review(found: Notice, turn: Turn | None, request: SignedIn) -> dict[str, Any]:
    today, unissued = found.venue.today(), found.state in Notice.UNISSUED
    awaits_amounts = unissued and found.kind == Notice.Kind.EQUALISATION and found.adjustment_id
    job = calculate_equalisation.jobs(awaits_amounts).last() if awaits_amounts else None
    try:
        content, document = shown_content(found), printable(found)
    except Refused:  # the obstacles say why
        content, document = None, None
    calculation = readiness.shown_calculation(found, turn)
    last_review = found.reviews.select_related("reviewer").last()
    return {
        "document": document,
        "formats": formats_of(found) if document else {},
        "steps": readiness.steps_open_to(found, request.user, turn),
        "obstacles": readiness.obstacles(found, today=today, turn=turn) if unissued else [],
        "lack": letterhead_lack(found.venue) if unissued else None,
        "too_early": readiness.too_early(found, today=today),
        "calculation": calculation if found.has_figures else None,
        "size_moves": list(size_moves(calculation)) if calculation else [],
        "last_review": last_review,
        "differences": differences(last_review.text, content) if unissued and last_review and content else [],
        "job": job,
    }
