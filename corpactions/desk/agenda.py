"""What the desk must do, by each venue's own clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal

from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks.venues import overlooked
from corpactions.adjustments.models import Adjustment, CorporateAction, FollowUp
from corpactions.audit.history import authors_by_row
from corpactions.desk.idle import split_idle
from corpactions.desk.stages import Standing, Step, standings, step_of
from corpactions.errors import Refused
from corpactions.notices.contributors import contributors_to
from corpactions.notices.models import Notice, NoticeQuerySet
from corpactions.reference.models import Company, Venue

_FOLLOW_UPS_AHEAD = timedelta(days=14)
_CORRECTIONS_BEHIND = timedelta(days=14)

_WAITING = Step("It waits for the last cum day.")
When = Literal["overdue", "tonight", "coming"]


@dataclass(frozen=True)
class Item:
    topic: str
    venue: Venue
    step: Step
    due_on: date | None
    mine: bool
    # Only a final notice that is still to be issued has these.
    late_from: datetime | None = None
    final_url: str = ""
    action: CorporateAction | None = None
    # An adjustment that only waits for its day. Its exact step is worked out when it is shown.
    waiting: Adjustment | None = None

    @property
    def url(self) -> str:
        return reverse("event", args=[self.action.pk]) if self.action else self.step.url

    @cached_property
    def when(self) -> When:
        today = self.venue.today()
        if self.late_from:
            is_late = timezone.now() >= self.late_from
        else:
            is_late = self.due_on is not None and self.due_on < today
        return "overdue" if is_late else "tonight" if self.due_on and self.due_on <= today else "coming"

    @property
    def rank(self) -> tuple[bool, bool, int, date, str]:
        """Final notices that are due come first, whoever they wait for, and then the user's own work."""
        urgent = self.late_from is not None and self.when != "coming"
        order = ("overdue", "tonight", "coming").index(self.when)
        return not urgent, not self.mine, order, self.due_on or date.max, self.topic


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


def agenda_for(
    user: User, *, venue: Venue | None = None, companies: QuerySet[Company] | None = None, owner: User | None = None
) -> Agenda:
    adjustments, notices = Adjustment.objects.all(), Notice.objects.unissued().filter(adjustment=None)
    actions = CorporateAction.objects.all()
    if venue:
        adjustments, notices = adjustments.filter(venue=venue), notices.filter(own_venue=venue)
    if companies is not None:
        adjustments = adjustments.filter(action__company__in=companies)
        notices, actions = notices.filter(own_company__in=companies), actions.filter(company__in=companies)
    if owner:
        actions = actions.filter(ownership__owner=owner)
        adjustments, notices = adjustments.filter(action__in=actions), notices.filter(own_action__in=actions)
    items = [*_adjustments(adjustments, user), *_follow_ups(adjustments, user), *_information(notices, user)]
    items += [item for item in _overlooked(actions, user) if venue in (None, item.venue)]
    return Agenda(sorted(items, key=lambda item: item.rank))


def with_exact_steps(items: Sequence[Item], user: User) -> list[Item]:
    """The items as a page shows them."""
    exact = {one.adjustment: one for one in standings(item.waiting for item in items if item.waiting)}
    return [_item_of(exact[item.waiting], user) if item.waiting else item for item in items]


def _adjustments(adjustments: QuerySet[Adjustment], user: User) -> Iterator[Item]:
    idle, active = split_idle(adjustments.filter(status=Adjustment.Status.OPEN))
    yield from (_item(one, _WAITING, user, waiting=one) for one in idle)
    for standing in standings([*active, *_unfinished_after_final(adjustments)]):
        is_open = standing.adjustment.status == Adjustment.Status.OPEN
        if (standing.step.label or is_open) and not standing.step.is_follow_up:
            yield _item_of(standing, user)


def _unfinished_after_final(adjustments: QuerySet[Adjustment]) -> QuerySet[Adjustment]:
    amounts = Notice.objects.issued().filter(kind=Notice.Kind.EQUALISATION, round=F("adjustment__round"))
    equalised = amounts.filter(cites__calculation=F("adjustment__applied_calculation"))
    promised = Q(applied_calculation__needs_equalisation=True) | Q(pk__in=amounts.values("adjustment"))
    unfinished = adjustments.exclude(status=Adjustment.Status.OPEN).filter(
        Q(pk__in=Notice.objects.unissued().exclude(adjustment=None).values("adjustment"))
        | (promised & ~Q(pk__in=equalised.values("adjustment")))
        | Q(action__ex_date__gte=timezone.now().date() - _CORRECTIONS_BEHIND, status=Adjustment.Status.APPLIED)
    )
    return unfinished.select_related("action__company", "applied_calculation")


def _item_of(standing: Standing, user: User) -> Item:
    item = _item(standing.adjustment, standing.step, user)
    if item.late_from is None or item.when != "overdue":
        return item
    if standing.unissued and standing.unissued.kind == Notice.Kind.FINAL:
        return replace(item, final_url=reverse("notice", args=[standing.unissued.pk]))
    # It is too late for a preliminary notice, and the final one needs none.
    step = standing.towards_final(item.step.situation) if item.step.drafts == Notice.Kind.PRELIMINARY else item.step
    return replace(
        item, step=step, mine=step.is_for(user), final_url=reverse("adjustment", args=[standing.adjustment.pk])
    )


def _information(notices: NoticeQuerySet, user: User) -> Iterator[Item]:
    related = ("own_venue", "own_company", "own_action", "cites", "follow_up__contract__predecessor")
    found = list(notices.select_related(*related).prefetch_related("own_company__former_names"))
    barred = contributors_to(found) if found else {}
    for notice in found:
        today = notice.venue.today()
        step = step_of(notice, today=today, barred=barred[notice.pk])
        yield Item(notice.topic, notice.venue, step, today, step.is_for(user))


def _overlooked(actions: QuerySet[CorporateAction], user: User) -> Iterator[Item]:
    for lacking in overlooked(actions, today=timezone.localdate()):
        url = reverse("event-venues", args=[lacking.action_id])
        situation = "It now reaches contracts on this venue, but has no adjustment here."
        yield _item(lacking, Step(situation, "Add the venue", url, posts=True), user)


def _follow_ups(adjustments: QuerySet[Adjustment], user: User) -> Iterator[Item]:
    soon = FollowUp.objects.filter(state__in=FollowUp.PENDING, due_on__lte=timezone.now().date() + _FOLLOW_UPS_AHEAD)
    related = ("contract__predecessor", "adjustment__action__company", "adjustment__venue")
    found = list(soon.filter(adjustment__in=adjustments).select_related(*related))
    marked_by = authors_by_row(FollowUp, [one.pk for one in found if one.proposed_by_id], ["proposed_by"])
    for follow_up in found:
        url, action = reverse("follow-up", args=[follow_up.pk]), follow_up.adjustment.action
        if follow_up.state == FollowUp.State.PROPOSED:
            barred = marked_by[follow_up.pk]
            step = Step(f"{follow_up}.", "Confirm the follow-up", url, roles=(Role.APPROVER,), barred=barred)
        else:
            step = Step(f"{follow_up}.", "Open the follow-up", url, roles=DESK if follow_up.by_people else ())
        venue = follow_up.adjustment.venue
        yield Item(str(action), venue, step, follow_up.due_on, step.is_for(user), action=action)


def _item(adjustment: Adjustment, step: Step, user: User, *, waiting: Adjustment | None = None) -> Item:
    """An adjustment's item. It is due on the last cum day until the final notice is out, and then on the ex-date."""
    applied, action = adjustment.applied_calculation, adjustment.action
    try:
        due_on = applied.ex_date if applied else adjustment.last_cum_day
        late_from = adjustment.final_late_at if adjustment.status == Adjustment.Status.OPEN else None
    except Refused:  # its calendar does not have the day, which its step says
        due_on = late_from = None
    return Item(
        str(action), adjustment.venue, step, due_on, step.is_for(user), late_from, action=action, waiting=waiting
    )
