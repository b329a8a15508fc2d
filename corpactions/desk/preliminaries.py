"""The sheet of preliminary notices: all that are to be drafted, approved or issued, on one page."""

from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render

from corpactions.accounts.models import DESK, STAFF, Role, User
from corpactions.adjustments.models import Adjustment
from corpactions.audit.snapshots import snapshot
from corpactions.desk.evening import actions
from corpactions.desk.evening.rows import Row, rows_of
from corpactions.desk.evening.views import say_outcome
from corpactions.desk.idle import split_idle
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires

_PAGE = 100
_STEPS = {"submit": (actions.submit_preliminary, "sent to be submitted"), "issue": (actions.issue, "sent to be issued")}


def in_order() -> QuerySet[Adjustment]:
    """The open adjustments, in the order of the sheet."""
    by_day = F("action__ex_date").asc(nulls_last=True)
    still_open = Adjustment.objects.filter(status=Adjustment.Status.OPEN)
    return still_open.order_by(by_day, "action__company__name", "action", "venue__name")


@requires(*STAFF)
def sheet(request: SignedIn) -> HttpResponse:
    refusals: dict[Adjustment, str] = {}
    if step := _STEPS.get(request.POST.get("step", "")):
        request.user.require(*DESK)
        act, deed = step
        ticked = [row for row in _rows(request.user) if str(row.adjustment.pk) in request.POST.getlist("ticked")]
        done = act([row for row in ticked if not row.is_busy])
        refusals = {row.adjustment: row.refusal for row in ticked if row.refusal}
        say_outcome(request, deed, done=done, refused=len(refusals))
        if not refusals:
            return redirect(request.get_full_path())
    with snapshot():
        page = Paginator(_rows(request.user), _PAGE).get_page(request.GET.get("page"))
        for row in page:
            row.refusal = refusals.get(row.adjustment, "")
        states = [row.notice.state for row in page if row.notice]
        context = {
            "page_obj": page,
            "left": not refusals and sum(row.is_busy for row in page),
            "may_submit": any(row.awaits_preliminary for row in page),
            "to_review": request.user.has_role(Role.APPROVER) and states.count(Notice.State.IN_REVIEW),
            "to_issue": any(row.may_issue for row in page),
        }
        return render(request, "desk/preliminaries.html", context)


def _rows(user: User) -> list[Row]:
    _, active = split_idle(in_order())
    kind = Notice.Kind.PRELIMINARY
    return [
        row for row in rows_of(active, user) if kind == (row.notice.kind if row.notice else row.standing.step.drafts)
    ]
