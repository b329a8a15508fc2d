from datetime import datetime
from itertools import groupby
from operator import itemgetter

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from corpactions.accounts.models import STAFF, Role
from corpactions.audit.snapshots import snapshot
from corpactions.desk.agenda import agenda_for, with_exact_steps
from corpactions.desk.setting_up import still_to_set_up
from corpactions.jobs.models import Job
from corpactions.members.failures import recent_failures
from corpactions.notices.mail import desk_users
from corpactions.notices.models import Notice, recent_unsent_letters
from corpactions.pages.access import SignedIn, requires
from corpactions.reference.calendars.ending import ending_calendars
from corpactions.reference.models import Company, Venue

_SHOWN = {"mine": "Waiting for me", "overdue": "Overdue", "tonight": "Due tonight", "coming": "Coming up"}
_PAGE = 20


class TodayFilter(forms.Form):
    company = forms.CharField(label="Company or ISIN", required=False, max_length=200)
    venue = forms.ModelChoiceField(Venue.objects.all(), required=False, empty_label="All venues")
    owner = forms.ModelChoiceField(desk_users(), required=False, empty_label="Anybody")
    show = forms.ChoiceField(choices=[("", "Everything"), *_SHOWN.items()], required=False)


@requires(*Role)
def home(request: SignedIn) -> HttpResponse:
    if not request.user.is_staff:
        return redirect("member-notices")
    form, now = TodayFilter(request.GET), timezone.now()
    form.is_valid()
    company, show = form.cleaned_data.get("company"), form.cleaned_data.get("show")
    chosen = {name: form.cleaned_data.get(name) for name in ("venue", "owner")}
    with snapshot():
        agenda = agenda_for(request.user, companies=Company.matching(company) if company else None, **chosen)
        page = Paginator(getattr(agenda, show or "items"), _PAGE).get_page(request.GET.get("page"))
        items = with_exact_steps(list(page), request.user)
    context = {
        "agenda": agenda,
        "filter": {"form": form},
        "tiles": [(name, label, len(getattr(agenda, name)), name == show) for name, label in _SHOWN.items()],
        "page_obj": page,
        "items": items,
        "unannounced": sum(item.step.drafts == Notice.Kind.PRELIMINARY for item in agenda.items),
        "lacks": list(still_to_set_up()) if request.user.is_superuser else [],
        "ending_calendars": ending_calendars(),
        "clocks": _clocks(now),
        "failed_deliveries": recent_failures(),
        "unsent_letters": recent_unsent_letters(),
    }
    return render(request, "desk/home.html", context)


def _clocks(now: datetime) -> list[str]:
    """The venues' times from west to east, with each day said once."""
    times = sorted({(local.date(), f"{local:%H:%M %Z}") for local in (one.local(now) for one in Venue.objects.all())})
    return [
        f"{day:%A} {day.day} {day:%B}, {', '.join(time for _, time in alike)}"
        for day, alike in groupby(times, key=itemgetter(0))
    ]


@requires(*STAFF)
def job(request: SignedIn, pk: int) -> HttpResponse:
    """The progress bar, which htmx asks for until the job ends."""
    found = get_object_or_404(Job, pk=pk)
    if not found.unfinished:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "parts/job.html", {"job": found})
