"""What the desk must do now, by each venue's own clock."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.audit.revisions import authors
from corpactions.desk.stages import Standing, Step
from corpactions.notices.models import Notice

_FOLLOW_UPS_AHEAD = timedelta(days=14)
_CORRECTIONS_BEHIND = timedelta(days=14)


class Item(NamedTuple):
    adjustment: Adjustment
    step: Step
    due_on: date | None
    today: date
    mine: bool


class Agenda(NamedTuple):
    mine: list[Item]
    tonight: list[Item]
    overdue: list[Item]
    coming: list[Item]


def agenda_for(user: User) -> Agenda:
    items = sorted(
        (*_adjustments(user), *_follow_ups(user)),
        key=lambda item: (item.due_on or date.max, item.adjustment.final_due_at or timezone.now()),
    )
    return Agenda(
        mine=[item for item in items if item.mine],
        tonight=[item for item in items if item.due_on == item.today],
        overdue=[item for item in items if item.due_on and item.due_on < item.today],
        coming=[item for item in items if item.due_on is None or item.due_on > item.today],
    )


def _adjustments(user: User) -> Iterator[Item]:
    own = Notice.objects.filter(adjustment=OuterRef("pk"))
    amounts = own.issued().filter(kind=Notice.Kind.EQUALISATION)
    equalised = amounts.filter(cites__calculation=OuterRef("applied_calculation"))
    unfinished = Adjustment.objects.filter(
        Q(status=Adjustment.Status.OPEN)
        | Exists(own.unissued())
        | ((Q(applied_calculation__needs_equalisation=True) | Exists(amounts)) & ~Exists(equalised))
        | Q(applied_calculation__ex_date__gte=timezone.now().date() - _CORRECTIONS_BEHIND)
    )
    related = unfinished.select_related("action__company", "applied_calculation")
    for adjustment in related.prefetch_related("venue__calendar", "notices"):
        standing = Standing(adjustment)
        if standing.step.label or adjustment.status == Adjustment.Status.OPEN:
            yield Item(adjustment, standing.step, standing.due_on, standing.today, standing.step.is_for(user))


def _follow_ups(user: User) -> Iterator[Item]:
    soon = FollowUp.objects.filter(state__in=FollowUp.PENDING, due_on__lte=timezone.now().date() + _FOLLOW_UPS_AHEAD)
    related = soon.select_related("contract__predecessor", "adjustment__action__company")
    for follow_up in related.prefetch_related("adjustment__venue"):
        adjustment, url = follow_up.adjustment, reverse("follow-up", args=[follow_up.pk])
        if follow_up.state == FollowUp.State.PROPOSED:
            barred = frozenset(authors(follow_up, ["proposed_by"]))
            step = Step(f"{follow_up}.", "Confirm the follow-up", url, roles=(Role.APPROVER,), barred=barred)
        else:
            step = Step(f"{follow_up}.", "Open the follow-up", url, roles=DESK if follow_up.by_people else ())
        yield Item(adjustment, step, follow_up.due_on, adjustment.venue.today(), step.is_for(user))
