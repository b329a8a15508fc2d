from typing import Any

import django_filters
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments import entering
from corpactions.adjustments.checks.warnings import seeming_duplicates
from corpactions.adjustments.models import Adjustment, CorporateAction, FollowUp
from corpactions.audit.models import Entry
from corpactions.desk.forms.events import EditEventForm, EventForm
from corpactions.desk.stages import standings
from corpactions.desk.views.handover import Handover
from corpactions.desk.working import known_ratios, shared_formula
from corpactions.engine.events import EVENT_TYPES, Event
from corpactions.engine.warnings import warnings_on_terms
from corpactions.notices.mail import desk_users
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.entries import told
from corpactions.pages.lists import CompanyFilter, DayFilter, ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.models import Company, Contract, Venue
from corpactions.tabular.writers import Writable


class EventFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("company")
    type = django_filters.ChoiceFilter(
        label="Event", choices=[(name, kind.label) for name, kind in EVENT_TYPES.items()]
    )
    venue = django_filters.ModelChoiceFilter("adjustments__venue", label="Venue", queryset=Venue.objects.all())
    status = django_filters.ChoiceFilter(
        "adjustments__status", label="Status", choices=Adjustment.Status.choices, distinct=True
    )
    owner = django_filters.ModelChoiceFilter("ownership__owner", label="Owner", queryset=lambda request: desk_users())
    ex_date_from = DayFilter("ex_date", "gte", label="Ex-date from")
    ex_date_to = DayFilter("ex_date", "lte", label="Ex-date up to")


class EventList(ListPage):
    template_name = "desk/events.html"
    filterset_class = EventFilter
    sorts = {"company": "company__name", "type": "type", "ex_date": "ex_date"}
    default_sort = "-ex_date"
    export_headings = ("company", "isin", "event", "terms", "ex_date", "venues", "owner", "source")

    def get_queryset(self) -> QuerySet[CorporateAction]:
        events = CorporateAction.objects.select_related("company", "ownership__owner")
        return events.prefetch_related("adjustments__venue")

    def exported(self, row: CorporateAction) -> list[Writable]:
        venues = ", ".join(f"{one.venue} ({one.status})" for one in row.adjustments.all())
        owner = str(row.ownership.owner) if hasattr(row, "ownership") else None
        event = row.event
        return [
            row.company.name,
            row.company.isin,
            event.name,
            event.in_words(),
            row.ex_date,
            venues,
            owner,
            row.source,
        ]


@requires(*STAFF)
def event(request: SignedIn, pk: int) -> HttpResponse:
    action = get_object_or_404(CorporateAction.objects.select_related("company", "other_company"), pk=pk)
    adjustments = action.adjustments.select_related("venue__calendar", "applied_calculation").prefetch_related(
        "notices__replacements", "notices__cites__replacements"
    )
    follow_ups = FollowUp.objects.filter(adjustment__action=action).exclude(state=FollowUp.State.DROPPED)
    handover = Handover(request, action)
    if request.method == "POST" and handover.take_step():
        return redirect(f"{request.path}#handover")
    context = {
        "action": action,
        "handover": handover,
        "standings": [(standing, standing.step.is_for(request.user)) for standing in standings(adjustments)],
        "further": [Company.ever_with_isin(isin) for isin in action.event.further_isins],
        "information": action.information.exclude(state=Notice.State.DISCARDED).select_related(
            "own_venue", "own_company"
        ),
        "unproposed": entering.unproposed_venues(action),
        "why_no_venue": () if adjustments else known_ratios(action.event, _venues_of(action.company)),
        "duplicates": seeming_duplicates(action),
        "follow_ups": follow_ups.select_related("contract__predecessor", "adjustment__venue"),
        "timeline": told(Entry.objects.filter(action_id=pk).exclude(name="document.stored").reverse()),
    }
    return render(request, "desk/event.html", context)


@requires(Role.DRAFTER)
def new(request: SignedIn) -> HttpResponse:
    form = EventForm(request.POST or None, initial={"company": request.GET.get("company", "")})
    if form.is_valid():
        with refusals_on(form):
            action = entering.enter_action(
                actor=request.user, company=form.cleaned_data["company"], **form.stored_fields()
            )
            return redirect("event", action.pk)
    return _form_page(request, form)


@requires(Role.DRAFTER)
def edit(request: SignedIn, pk: int) -> HttpResponse:
    action = get_object_or_404(CorporateAction, pk=pk)
    form = EditEventForm(request.POST or None, action=action)
    if form.is_valid():
        with refusals_on(form, edited=action):
            entering.change_action(
                action=action,
                actor=request.user,
                revision=form.cleaned_data["revision"],
                reason=form.cleaned_data["reason"],
                **form.stored_fields(),
            )
            messages.success(request, "The event is changed. Each venue shows what must follow.")
            return redirect("event", pk)
        action.refresh_from_db()
    return _form_page(request, form, action=action)


@requires(Role.DRAFTER)
@require_POST
def terms(request: SignedIn) -> HttpResponse:
    """The chosen type's fields, empty: an amount typed for another type must not carry over unseen."""
    return render(request, "desk/parts/terms.html", {"form": EventForm(initial={"type": request.POST.get("type")})})


@requires(Role.DRAFTER)
@require_POST
def preview(request: SignedIn) -> HttpResponse:
    form = EventForm(request.POST)
    form.full_clean()
    said = _said(form.event, form.cleaned_data.get("company")) or {"faults": form.faults_so_far()}
    return render(request, "desk/parts/said.html", said)


@requires(Role.DRAFTER)
@require_POST
def add_venues(request: SignedIn, pk: int) -> HttpResponse:
    with refusals_as_messages(request):
        entering.propose_adjustments(action=get_object_or_404(CorporateAction, pk=pk), actor=request.user)
    return redirect("event", pk)


def _form_page(request: SignedIn, form: EventForm, **context: Any) -> HttpResponse:
    return render(request, "desk/event_form.html", {"form": form, "companies": Company.objects.all(), **context})


def _venues_of(company: Company) -> QuerySet[Venue]:
    return Venue.objects.filter(pk__in=Contract.objects.filter(Contract.delivering(company)).values("venue"))


def _said(typed: Event | None, company: Company | None) -> dict[str, Any]:
    if typed is None or company is None:
        return {}
    venues = _venues_of(company)
    formula = shared_formula(typed, venues)
    return {
        "words": typed.in_words(),
        "ex_date": typed.ex_date,
        "formula": formula and formula.text(),
        "ratios": known_ratios(typed, venues),
        "warnings": list(warnings_on_terms(typed)),
    }
