from functools import cached_property
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments import entering
from corpactions.adjustments.checks.warnings import warnings_on
from corpactions.adjustments.entering import set_last_cum_day
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.adjustments.tasks import calculate_final
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.desk.evening.views import EveningForm, sheet_url
from corpactions.desk.forms.steps import CumDayForm, CumPriceForm, DetailsForm, ReasonForm
from corpactions.desk.stages import Standing
from corpactions.desk.working import known_ratios, size_moves, sizes_differ_by_strike
from corpactions.notices import workflow
from corpactions.notices.content.blocks import long_date
from corpactions.notices.documents.attachment import attachment
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.lists import ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.fields import as_number


@requires(*STAFF)
def adjustment(request: SignedIn, pk: int) -> HttpResponse:
    """Enter the cum price, watch the calculation, and review old against new."""
    found = get_object_or_404(Adjustment, pk=pk)
    form = CumPriceForm(request.POST or None, turn=turn_of(found))
    if form.is_valid():
        with refusals_on(form, edited=found):
            entering.request_calculation(
                adjustment=found,
                actor=request.user,
                revision=form.cleaned_data["revision"],
                cum_price=form.cum_price_typed(),
                component_prices=form.component_prices(),
                prices_in_terms=form.prices_in_terms(),
            )
            return redirect("adjustment", pk)
        found.refresh_from_db()
    # Read first: if the job ends in between, the page polls once more instead of missing the result.
    job = calculate_final.jobs(pk).last()
    standing = Standing(found)
    calculation = standing.calculation or found.applied_calculation
    if (calculation is None or standing.stale) and (first := next(iter(form.visible_fields()), None)):
        first.field.widget.attrs["autofocus"] = True
    context: dict[str, Any] = {
        "adjustment": found,
        "standing": standing,
        "form": form,
        "job": job,
        "price_needed": form.used.cum_price,
        "wording": standing.turn.situation.rulebook.wording,
        "stale": standing.stale,
    }
    if calculation:
        context |= {
            "calculation": calculation,
            "warnings": warnings_on(found, calculation, today=standing.today, turn=standing.turn),
            "size_moves": list(size_moves(calculation)),
            # A grid has a column for each size.
            "tables": attachment(calculation, layout="versions" if sizes_differ_by_strike(calculation) else "grid"),
        }
    return render(request, "desk/adjustment.html", context)


@requires(Role.DRAFTER)
@require_POST
def ratio(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(Adjustment, pk=pk)
    form = CumPriceForm(request.POST, turn=turn_of(found))
    form.full_clean()
    price = form.cum_price_typed()
    ratios = known_ratios(found.action.event, [found.venue], price) if price else []
    return render(request, "desk/parts/ratios.html", {"ratios": ratios})


@requires(Role.DRAFTER)
def details(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(Adjustment, pk=pk)
    form = DetailsForm(request.POST or None, adjustment=found)
    if form.is_valid():
        with refusals_on(form, edited=found):
            entering.change_details(
                adjustment=found,
                actor=request.user,
                revision=form.cleaned_data["revision"],
                price_market=form.cleaned_data["price_market"],
                successor_codes=form.successor_codes(),
                new_codes=form.typed("code"),
                new_standard_sizes=form.typed("size"),
            )
            return redirect("event", found.action_id)
    context = {"adjustment": found, "form": form, "heading": f"Details on {found.venue}", "button": "Save"}
    return render(request, "desk/details.html", context)


@requires(Role.DRAFTER)
def cum_day(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(Adjustment, pk=pk)
    form = CumDayForm(request.POST or None, initial={"revision": found.revision, "day": found.set_cum_day})
    if form.is_valid():
        with refusals_on(form, edited=found):
            set_last_cum_day(adjustment=found, actor=request.user, **form.cleaned_data)
            return redirect("event", found.action_id)
    day = found.cum_day_by_calendars
    lead = f"The calendars of the venue and the share's home market give {long_date(day)}." if day else ""
    context = {"adjustment": found, "form": form, "heading": "Set the last cum day", "button": "Save", "lead": lead}
    return render(request, "desk/adjustment_form.html", context)


@requires(Role.DRAFTER)
def withdraw(request: SignedIn, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Adjustment, pk=pk), ReasonForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            workflow.withdraw(adjustment=found, actor=request.user, reason=form.cleaned_data["reason"])
            return redirect("event", found.action_id)
    context = {"adjustment": found, "form": form, "heading": f"Withdraw from {found.venue}", "button": "Withdraw"}
    return render(request, "desk/adjustment_form.html", context)


@requires(Role.DRAFTER)
@require_POST
def equalise(request: SignedIn, pk: int) -> HttpResponse:
    found = get_object_or_404(Adjustment, pk=pk)
    with refusals_as_messages(request):
        entering.request_equalisation(adjustment=found, actor=request.user)
    notice = found.notices.unissued().first()
    return redirect("notice", notice.pk) if notice else redirect("event", found.action_id)


@requires(Role.DRAFTER)
@require_POST
def earlier(request: SignedIn, pk: int) -> HttpResponse:
    """Move an event up in its evening's order, and go back to the sheet or to the event."""
    found = get_object_or_404(Adjustment, pk=pk)
    with refusals_as_messages(request):
        entering.apply_earlier(adjustment=found, actor=request.user)
    day = EveningForm(request.GET).chosen()
    return redirect(sheet_url(day)) if day else redirect("event", found.action_id)


class LineFilter(django_filters.FilterSet):  # type: ignore[misc]
    code = django_filters.CharFilter(label="Series id", lookup_expr="icontains")
    contract = django_filters.CharFilter(label="Contract", lookup_expr="iexact")
    adjusted = django_filters.ChoiceFilter(
        label="Outcome", choices=[("yes", "Adjusted"), ("no", "Left alone")], method="by_outcome"
    )

    def by_outcome(self, lines: QuerySet[Line], name: str, value: str) -> QuerySet[Line]:
        return lines.filter(reason="") if value == "yes" else lines.exclude(reason="")


class LineList(ListPage):
    template_name = "desk/calculation.html"
    filterset_class = LineFilter
    sorts = {"code": "code", "expiry": "expiry", "strike": as_number("old_strike"), "size": as_number("old_size")}
    default_sort = "code"

    @cached_property
    def calculation(self) -> Calculation:
        return get_object_or_404(Calculation, pk=self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Line]:
        return self.calculation.lines.all()
