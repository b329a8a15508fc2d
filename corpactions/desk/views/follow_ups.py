from datetime import date

import django_filters
from django.contrib import messages
from django.db.models import Case, QuerySet, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import DESK, STAFF
from corpactions.adjustments import follow_ups
from corpactions.adjustments.inputs.prices import issued_differently
from corpactions.adjustments.models import FollowUp
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.desk.forms.steps import FollowUpForm, ObjectionForm
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import RevisionForm
from corpactions.pages.lists import CompanyFilter, ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.models import Venue

# A dropped one has no such day either, and must not stand on top with those that still wait.
_DONE_ON = Case(When(state=FollowUp.State.DROPPED, then=date.min), default="done_on")


class FollowUpFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("adjustment__action__company")
    venue = django_filters.ModelChoiceFilter("adjustment__venue", label="Venue", queryset=Venue.objects.all())
    state = django_filters.ChoiceFilter(label="State", choices=FollowUp.State.choices)


class FollowUpList(ListPage):
    template_name = "desk/follow_ups.html"
    filterset_class = FollowUpFilter
    sorts = {"due": "due_on", "contract": "contract__code", "state": "state", "done": _DONE_ON}
    default_sort = "-done"

    def get_queryset(self) -> QuerySet[FollowUp]:
        return FollowUp.objects.select_related(
            "contract__predecessor",
            "adjustment__venue",
            "adjustment__action__company",
        )


@requires(*STAFF)
def follow_up(request: SignedIn, pk: int) -> HttpResponse:
    found, step = get_object_or_404(FollowUp, pk=pk), request.POST.get("step")
    form, seen = (
        FollowUpForm(request.POST if step == "propose" else None, follow_up=found),
        RevisionForm(request.POST),
    )
    objection = ObjectionForm(
        request.POST if step == "send_back" else None, initial={"revision": found.revision}, auto_id="objection_%s"
    )
    if form.is_valid():
        with refusals_on(form, edited=found):
            follow_ups.propose(follow_up=found, actor=request.user, **form.cleaned_data)
            messages.success(request, "It now waits for a second person.")
            return redirect("follow-up", pk)
        found.refresh_from_db()
    elif step == "confirm" and seen.is_valid():
        with refusals_as_messages(request):
            follow_ups.confirm(
                follow_up=found, actor=request.user, today=found.adjustment.venue.today(), **seen.cleaned_data
            )
        if notice := found.notices.unissued().first():
            messages.success(request, "It is confirmed. This notice tells members, once it is approved and issued.")
            return redirect("notice", notice.pk)
        return redirect("follow-up", pk)
    elif objection.is_valid():
        with refusals_on(objection, edited=found):
            follow_ups.send_back(follow_up=found, actor=request.user, **objection.cleaned_data)
            messages.success(request, "The follow-up is open again.")
            return redirect("follow-up", pk)
    context = {
        "follow_up": found,
        "differences": list(issued_differently(turn_of(found.adjustment)))
        if found.kind == FollowUp.Kind.EXPLAIN_PRICE
        else [],
        "form": form,
        "objection": objection,
        "may_propose": (found.pending or found.awaits_notice) and found.by_people and request.user.has_role(*DESK),
        "may_confirm": follow_ups.may_confirm(found, request.user),
    }
    return render(request, "desk/follow_up.html", context)
