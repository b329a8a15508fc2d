"""The report for a period, with its plot."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from corpactions.accounts.models import STAFF
from corpactions.notices.models import Notice
from corpactions.notices.report import Report
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import DayField

# The drawing area, within the template's view box of 900 by 220.
_WIDTH, _FLOOR, _TALLEST = 900, 196, 176
_MOST_BARS, _MOST_LABELS = 36, 13
_LABELS = {"day": "%d %b", "week": "%d %b", "month": "%b %Y", "year": "%Y"}  # by what a bar spans, the shortest first


class PeriodForm(forms.Form):
    first = DayField(label="Issued from")
    last = DayField(label="Issued up to")

    def clean(self) -> None:
        if self.errors:
            return
        begins, ends = self.cleaned_data["first"], self.cleaned_data["last"]
        if begins > ends:
            self.add_error("last", "It is before the first day.")
        elif begins.year < 1900 or ends.year - begins.year > 50:
            self.add_error("first", "A period can be up to 50 years long, from 1900 on.")


@dataclass(frozen=True)
class Part:
    finals: int
    y: float
    height: float


@dataclass(frozen=True)
class Bar:
    label: str
    is_labelled: bool
    x: float
    middle: float
    width: float
    on_time: Part
    late: Part

    @property
    def total(self) -> int:
        return self.on_time.finals + self.late.finals


@requires(*STAFF)
def report(request: SignedIn) -> HttpResponse:
    today = timezone.localdate()
    usual = {"first": (today.replace(day=1) - timedelta(days=320)).replace(day=1), "last": today}
    form = PeriodForm({name: request.GET.get(name, day.isoformat()) for name, day in usual.items()})
    context: dict[str, Any] = {"filter": {"form": form}, "kinds": Notice.Kind.labels}
    if form.is_valid():
        found = Report(**form.cleaned_data)
        context |= {"report": found, "tallies": [*found.by_venue, found.in_all], "bars": bars_of(found)}
    return render(request, "desk/report.html", context)


def bars_of(found: Report) -> list[Bar]:
    """The final notices of each day, week, month or year, whichever gives few enough bars."""
    days = [found.first + timedelta(days=offset) for offset in range((found.last - found.first).days + 1)]
    span = next((one for one in _LABELS if len({_start_of(one, day) for day in days}) <= _MOST_BARS), "year")
    starts = sorted({_start_of(span, day) for day in days})
    counts = Counter((_start_of(span, final.issued_on), final.on_time) for final in found.finals)
    unit = _TALLEST / max(1, *(counts[start, True] + counts[start, False] for start in starts))
    room, every, bars = _WIDTH / len(starts), -(-len(starts) // _MOST_LABELS), []
    for at, start in enumerate(starts):
        on_time, late, middle, width = counts[start, True], counts[start, False], (at + 0.5) * room, min(room * 0.7, 60)
        lower = Part(on_time, _FLOOR - on_time * unit, on_time * unit)
        upper = Part(late, lower.y - late * unit, late * unit)
        bars.append(
            Bar(f"{start:{_LABELS[span]}}", at % every == every // 2, middle - width / 2, middle, width, lower, upper)
        )
    return bars


def _start_of(span: str, day: date) -> date:
    match span:
        case "week":
            return day - timedelta(days=day.weekday())
        case "month":
            return day.replace(day=1)
        case "year":
            return day.replace(month=1, day=1)
    return day
