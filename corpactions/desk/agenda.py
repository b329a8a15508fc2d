"""What the desk must do, by each venue's own clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks.venues import overlooked
from corpactions.adjustments.models import Adjustment, CorporateAction, FollowUp
from corpactions.audit.history import authors
from corpactions.desk.stages import Step, standings, step_of
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Venue

_FOLLOW_UPS_AHEAD = timedelta(days=14)
_CORRECTIONS_BEHIND = timedelta(days=14)

When = Literal["overdue", "tonight", "coming"]


@dataclass(frozen=True)
class Item:
    topic: str
    url: str
    venue: Venue
    step: Step
    due_on: date | None
    mine: bool
    # Only a final notice that is still to be issued has one.
    late_from: datetime | None = None

    @property
    def when(self) -> When:
        today = self.venue.today()
        if self.late_from:
            is_late = timezone.now() >= self.late_from
        else:
            is_late = self.due_on is not None and self.due_on < today
        return "overdue" if is_late else "tonight" if self.due_on and self.due_on <= today else "coming"

    @property
    def rank(self) -> tuple[bool, int, bool, date, str]:
        """Final notices that are due come first, whoever they wait for."""
        urgent = self.late_from is not None and self.when != "coming"
        order = ("overdue", "tonight", "coming").index(self.when)
        return not urgent, order, not self.mine, self.due_on or date.max, self.topic


@dataclass(frozen=True)
class Agenda:
    items: list[Item]

    @property
    def mine(self) -> list[Item]:
        return [item for item in self.items if item.mine]

    @property
    def overdue(self) -> list[Item]:
        return self._due("overdue")

    @property
    def tonight(self) -> list[Item]:
        return self._due("tonight")

    @property
    def coming(self) -> list[Item]:
        return self._due("coming")

    def _due(self, when: When) -> list[Item]:
        return [item for item in self.items if item.when == when]


def agenda_for(user: User, *, venue: Venue | None = None, companies: QuerySet[Company] | None = None) -> Agenda:
    adjustments, notices = Adjustment.objects.all(), Notice.objects.unissued().filter(adjustment=None)
    actions = CorporateAction.objects.all()
    if venue:
        adjustments, notices = adjustments.filter(venue=venue), notices.filter(own_venue=venue)
    if companies is not None:
        adjustments = adjustments.filter(action__company__in=companies)
        notices, actions = notices.filter(own_company__in=companies), actions.filter(company__in=companies)
    items = [*_adjustments(adjustments, user), *_follow_ups(adjustments, user)]
    items += [item for item in _overlooked(actions, user) if venue in (None, item.venue)]
    for notice in notices.for_lists():
        step = step_of(notice, today=notice.venue.today())
        items.append(Item(notice.topic, step.url, notice.venue, step, notice.venue.today(), step.is_for(user)))
    return Agenda(sorted(items, key=lambda item: item.rank))


def _adjustments(adjustments: QuerySet[Adjustment], user: User) -> Iterator[Item]:
    own = Notice.objects.filter(adjustment=OuterRef("pk"))
    amounts = own.issued().filter(kind=Notice.Kind.EQUALISATION, round=OuterRef("round"))
    equalised = amounts.filter(cites__calculation=OuterRef("applied_calculation"))
    unfinished = adjustments.filter(
        Q(status=Adjustment.Status.OPEN)
        | Exists(own.unissued())
        | ((Q(applied_calculation__needs_equalisation=True) | Exists(amounts)) & ~Exists(equalised))
        | Q(applied_calculation__ex_date__gte=timezone.now().date() - _CORRECTIONS_BEHIND)
    )
    related = unfinished.select_related("action__company", "applied_calculation")
    for standing in standings(related.prefetch_related("notices", "follow_ups")):
        adjustment, is_open = standing.adjustment, standing.adjustment.status == Adjustment.Status.OPEN
        if not (standing.step.label or is_open) or standing.step.is_follow_up:
            continue
        try:
            due_on, late_from = standing.due_on, adjustment.final_late_at if is_open else None
        except Refused:  # its calendar has run out, which its step says
            due_on = late_from = None
        yield _item(adjustment, standing.step, due_on, user, late_from)


def _overlooked(actions: QuerySet[CorporateAction], user: User) -> Iterator[Item]:
    for lacking in overlooked(actions, today=timezone.localdate()):
        url = reverse("event-venues", args=[lacking.action_id])
        step = Step(
            "It now reaches contracts on this venue, but has no adjustment here.", "Add the venue", url, posts=True
        )
        try:
            due_on, late_from = lacking.last_cum_day, lacking.final_late_at
        except Refused:  # its calendar has run out, which adding the venue says
            due_on = late_from = None
        yield _item(lacking, step, due_on, user, late_from)


def _follow_ups(adjustments: QuerySet[Adjustment], user: User) -> Iterator[Item]:
    soon = FollowUp.objects.filter(state__in=FollowUp.PENDING, due_on__lte=timezone.now().date() + _FOLLOW_UPS_AHEAD)
    related = soon.filter(adjustment__in=adjustments).select_related(
        "contract__predecessor", "adjustment__action__company"
    )
    for follow_up in related.prefetch_related("adjustment__venue"):
        url = reverse("follow-up", args=[follow_up.pk])
        if follow_up.state == FollowUp.State.PROPOSED:
            barred = frozenset(authors(follow_up, ["proposed_by"]))
            step = Step(f"{follow_up}.", "Confirm the follow-up", url, roles=(Role.APPROVER,), barred=barred)
        else:
            step = Step(f"{follow_up}.", "Open the follow-up", url, roles=DESK if follow_up.by_people else ())
        yield _item(follow_up.adjustment, step, follow_up.due_on, user)


def _item(
    adjustment: Adjustment, step: Step, due_on: date | None, user: User, late_from: datetime | None = None
) -> Item:
    url = reverse("event", args=[adjustment.action_id])
    return Item(str(adjustment.action), url, adjustment.venue, step, due_on, step.is_for(user), late_from)
