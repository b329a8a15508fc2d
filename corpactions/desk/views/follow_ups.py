import django_filters
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import DESK, STAFF
from corpactions.adjustments import follow_ups
from corpactions.adjustments.models import FollowUp
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.forms.fields import RevisionForm
from corpactions.desk.forms.steps import FollowUpForm
from corpactions.desk.lists import CompanyFilter, ListPage
from corpactions.desk.refusals import refusals_as_messages, refusals_on
from corpactions.reference.models import Venue


class FollowUpFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("adjustment__action__company")
    venue = django_filters.ModelChoiceFilter("adjustment__venue", label="Venue", queryset=Venue.objects.all())
    state = django_filters.ChoiceFilter(label="State", choices=FollowUp.State.choices)


class FollowUpList(ListPage):
    template_name = "desk/follow_ups.html"
    filterset_class = FollowUpFilter
    sorts = {"due": "due_on", "contract": "contract__code", "state": "state", "done": "done_on"}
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
        return redirect("follow-up", pk)
    context = {
        "follow_up": found,
        "form": form,
        "may_propose": found.pending and found.by_people and request.user.has_role(*DESK),
        "may_confirm": follow_ups.may_confirm(found, request.user),
    }
    return render(request, "desk/follow_up.html", context)
