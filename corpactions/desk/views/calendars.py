"""The calendars, each one's days by year, and the upload of a year's list."""

from dataclasses import dataclass
from datetime import date

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from corpactions.accounts.models import STAFF, Role
from corpactions.engine.expiries import is_weekday
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.refusals import refusals_on
from corpactions.reference.calendars.ending import calendars_in_use
from corpactions.reference.importing import steps
from corpactions.reference.importing.running import new_import
from corpactions.reference.models import Calendar, Import
from corpactions.reference.models.calendars import LAST_PROVISIONAL_DAY
from corpactions.tabular import MAX_BYTES, ReadOptions


@dataclass(frozen=True)
class SpecialDay:
    day: date
    name: str
    status: str
    badge: str


class CalendarFileForm(forms.Form):
    file = forms.FileField(help_text="CSV, Excel, ODS or iCalendar (.ics).")
    covers = forms.ChoiceField(
        label="The file has",
        choices=[("", "Tell from the file"), ("year", "A whole year's closed days"), ("days", "Only some days")],
        required=False,
        help_text="A whole year's list confirms that year. Choose some days for a single holiday or session.",
    )
    year = forms.IntegerField(
        min_value=1990,
        max_value=LAST_PROVISIONAL_DAY.year,
        required=False,
        widget=forms.TextInput({"inputmode": "numeric"}),
        help_text="Needed only if the file has several years.",
    )

    @property
    def options(self) -> ReadOptions:
        year = self.cleaned_data["year"]
        return ReadOptions(year=str(year) if year else None, covers=self.cleaned_data["covers"] or None)


@requires(*STAFF)
def calendars(request: SignedIn) -> HttpResponse:
    in_use = {one.calendar.pk: one for one in calendars_in_use()}
    listed = Calendar.objects.prefetch_related("venues")
    rows = [(one, in_use.get(one.pk)) for one in listed]
    rows.sort(key=lambda row: (row[1] is None, row[0].last_day, row[0].name))
    return render(request, "desk/calendars.html", {"rows": rows})


@requires(*STAFF)
def calendar(request: SignedIn, pk: int) -> HttpResponse:
    shown = get_object_or_404(Calendar, pk=pk)
    years = range(shown.first_day.year, LAST_PROVISIONAL_DAY.year + 1)
    year = next((one for one in years if str(one) == request.GET.get("year")), timezone.localdate().year)
    context = {
        "calendar": shown,
        "year": year,
        "earlier": year - 1 if year - 1 in years else None,
        "later": year + 1 if year + 1 in years else None,
        "is_provisional": shown.is_provisional(date(year, 12, 31)),
        "days": _special_days(shown, year),
        "imports": shown.imports.defer("data").select_related("imported_by").order_by("-pk")[:5],
    }
    return render(request, "desk/calendar.html", context)


@requires(Role.DRAFTER)
def upload(request: SignedIn, pk: int) -> HttpResponse:
    chosen = get_object_or_404(Calendar, pk=pk)
    form = CalendarFileForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        with refusals_on(form):
            source = new_import(
                actor=request.user,
                venue=None,
                calendar=chosen,
                kind=Import.Kind.CALENDAR,
                file_name=file.name,
                data=file.read(MAX_BYTES + 1),
                options=form.options.given,
            )
            steps.upload(source=source)
            return redirect("import", source.pk)
    return render(request, "desk/calendar_upload.html", {"calendar": chosen, "form": form})


def _special_days(calendar: Calendar, year: int) -> list[SpecialDay]:
    fixed = [day for day in calendar.fixed_days() if day.year == year and is_weekday(day)]
    days = [
        *(SpecialDay(day, "", "Fixed holiday", "warning") for day in fixed if day not in calendar.exceptions),
        *(SpecialDay(one.day, one.name, "Closed", "closed") for one in calendar.closed_days.filter(day__year=year)),
        *(
            SpecialDay(one.day, one.name, "Extra session", "info")
            for one in calendar.extra_sessions.filter(day__year=year)
        ),
    ]
    return sorted(days, key=lambda one: one.day)
