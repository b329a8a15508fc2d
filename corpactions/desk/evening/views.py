from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from corpactions.accounts.models import DESK, STAFF, Role, User
from corpactions.adjustments.models import Adjustment
from corpactions.audit.snapshots import snapshot
from corpactions.desk.evening import actions
from corpactions.desk.evening.actions import follow_up_rows
from corpactions.desk.evening.days import (
    adjustments_on,
    evenings_near,
    overlooked_on,
    successor_notices,
    usual_evening,
)
from corpactions.desk.evening.rows import rows_of
from corpactions.notices import batches
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import DayField

_DONE = {
    "calculate": "sent to be calculated",
    "submit": "sent to be calculated and submitted",
    "issue": "sent to be issued",
    "mark": "marked for confirmation",
    "confirm": "confirmed",
}


class EveningForm(forms.Form):
    day = DayField(label="Last cum day")

    def chosen(self) -> date | None:
        day: date | None = self.cleaned_data["day"] if self.is_valid() else None
        return day if day and 1900 < day.year < 9000 else None


@requires(*STAFF)
def sheet(request: SignedIn) -> HttpResponse:
    day, step = EveningForm(request.GET).chosen() or usual_evening(), request.POST.get("step", "")
    refusals: dict[object, str] = {}
    if step in _DONE:
        request.user.require(*DESK)
        done, refusals = _act(step, adjustments_on(day), request.user, request.POST)
        say_outcome(request, _DONE[step], done=done, refused=len(refusals))
        if not refusals:
            return redirect(sheet_url(day))
    with snapshot():  # or a notice that is issued meanwhile would seem to have changed its own series
        return render(request, "desk/evening/sheet.html", _context(day, request, refusals))


def say_outcome(request: SignedIn, deed: str, *, done: int, refused: int) -> None:
    """Tell what a sheet's button did to the ticked rows."""
    if done:
        messages.success(request, f"{done:,} {'row was' if done == 1 else 'rows were'} {deed}.")
    if refused:
        messages.error(request, f"{refused:,} could not go on. Each row says why, and keeps what you typed.")
    elif not done:
        messages.warning(request, "No ticked row is ready for that step.")


@requires(*STAFF)
def progress(request: SignedIn) -> HttpResponse:
    """Asked for by htmx until no job of the sheet's is left."""
    left = batches.unfinished_jobs()
    return (
        render(request, "desk/evening/progress.html", {"left": left})
        if left
        else HttpResponse(headers={"HX-Refresh": "true"})
    )


def sheet_url(day: date) -> str:
    return f"{reverse('evening')}?day={day}"


def _act(step: str, adjustments: list[Adjustment], user: User, data: QueryDict) -> tuple[int, dict[object, str]]:
    if step in ("mark", "confirm"):
        ticked = [sent for one in follow_up_rows(adjustments, user) if (sent := replace(one, data=data)).ticked]
        done = (actions.mark if step == "mark" else actions.confirm)(ticked)
        return done, {row.follow_up: row.refusal for row in ticked if row.refusal}
    rows = rows_of([one for one in adjustments if str(one.pk) in data.getlist("ticked")], user)
    for row in rows:
        row.data = data
    if step == "issue":
        announcing = successor_notices(adjustments).filter(state=Notice.State.APPROVED)
        asked = [notice for notice in announcing if str(notice.pk) in data.getlist("ticked_notice")]
        for notice in asked:
            batches.send_for_issue(notice=notice, actor=user)
        done = actions.issue(rows) + len(asked)
    else:
        done = actions.calculate(rows, and_submit=step == "submit")
    return done, {row.adjustment: row.refusal for row in rows if row.refusal}


def _context(day: date, request: SignedIn, refusals: dict[object, str]) -> dict[str, Any]:
    adjustments, user = adjustments_on(day), request.user
    rows = rows_of(adjustments, user)
    follow_ups = follow_up_rows(adjustments, user)
    for row in rows:
        if row.adjustment in refusals:
            row.data, row.refusal = request.POST, refusals[row.adjustment]
    for follow_up in follow_ups:
        if follow_up.follow_up in refusals:
            follow_up.data, follow_up.refusal = request.POST, refusals[follow_up.follow_up]
    announcing = list(successor_notices(adjustments))
    unissued = [*(row.notice for row in rows if row.notice), *announcing]
    return {
        "day": day,
        "form": EveningForm(initial={"day": day}),
        "evenings": evenings_near(day),
        "rows": rows,
        "overlooked": overlooked_on(day),
        "follow_ups": follow_ups,
        "announcing": announcing,
        # A page that reloads would lose what was typed in a refused row.
        "left": not refusals and sum(row.is_busy for row in rows),
        "finals_issued": sum(bool(row.adjustment.applied_calculation) for row in rows),
        "may_calculate": any(row.prices for row in rows),
        "may_submit": any(row.prices or row.awaits_equalisation for row in rows),
        "to_review": user.has_role(Role.APPROVER) and sum(one.state == Notice.State.IN_REVIEW for one in unissued),
        "to_issue": user.has_role(*DESK) and sum(one.state == Notice.State.APPROVED for one in unissued),
        "may_mark": any(row.may_mark for row in follow_ups),
        "may_confirm": any(row.may_confirm for row in follow_ups),
    }
