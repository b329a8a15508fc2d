"""One event on one venue, as the sheet shows it."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, FilteredRelation, Max, Q
from django.http import QueryDict

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks.warnings import rescinded_for_this_date, warnings_on
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline.turns import Timeline, once_a_timeline
from corpactions.desk.forms.steps import CumPriceForm
from corpactions.desk.stages import Standing, standings
from corpactions.engine.errors import Warning
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import readiness
from corpactions.notices.batches import last_jobs
from corpactions.notices.models import Notice
from corpactions.reference.models import Series


class Coverage(NamedTuple):
    series: int
    with_data: int


def rows_of(adjustments: list[Adjustment], user: User) -> list["Row"]:
    # Read first: if a job ends in between, the page polls once more instead of missing the result.
    jobs = last_jobs(adjustments)
    failed = [pk for pk, job in jobs.items() if job.state == Job.State.FAILED]
    by_hand = Notice.history.filter(adjustment__in=failed).exclude(state=Notice.State.DRAFT).order_by()
    for pk, moved_on in by_hand.values_list("adjustment").annotate(Max("history_date")):
        if moved_on > jobs[pk].created_at:  # a step taken by hand has overtaken the failure
            del jobs[pk]
    return [Row(standing, jobs.get(standing.adjustment.pk), user) for standing in standings(adjustments)]


@once_a_timeline
def _coverage(timeline: Timeline, day: date) -> dict[int, Coverage]:
    """How many series of each contract are listed on the day, and how many have its open interest."""
    live = Series.objects.filter(contract__in=timeline.situations.all_contracts, expiry__gte=day)
    on_day = live.exclude(listed_from__gt=day).annotate(
        market=FilteredRelation("market_data", condition=Q(market_data__trading_day=day))
    )
    counts = on_day.order_by().values_list("contract").annotate(Count("pk"), Count("market__open_interest"))
    return {pk: Coverage(*found) for pk, *found in counts}


class Row:
    def __init__(self, standing: Standing, job: Job | None, user: User) -> None:
        self.standing, self.user = standing, user
        self.job = job if job and job.state != Job.State.DONE else None  # under way, or failed
        self.adjustment, self.notice, self.turn = standing.adjustment, standing.unissued, standing.turn
        self.data: QueryDict | None = None  # what was sent for it
        self.refusal = ""

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.unfinished

    @property
    def out_of_date(self) -> bool:
        """Whether its figures are stale. A job that is under way is about to replace them, or to issue them."""
        return self.standing.out_of_date and not self.is_busy

    @property
    def trouble(self) -> str:
        """Why the row cannot go on. A refusal or a failed job would only repeat what blocks its step."""
        if self.refusal or self.is_busy:
            return self.refusal
        if self.standing.step.is_blocked:
            return self.standing.step.situation
        return self.job.message if self.job else ""

    @property
    def place(self) -> int:
        """Its place among the evening's events on the same contracts, from 1."""
        order = self.turn.order
        return order.index(self.adjustment.action) + 1 if self.adjustment.action in order else 1

    @property
    def calculation(self) -> Calculation | None:
        return self.adjustment.applied_calculation or self.standing.calculation

    @cached_property
    def market_data(self) -> Coverage:
        by_contract = _coverage(self.turn.timeline, self.adjustment.last_cum_day or date.min)
        own = [by_contract[pk] for pk in self.turn.contract_ids if pk in by_contract]
        return Coverage(sum(one.series for one in own), sum(one.with_data for one in own))

    @cached_property
    def warnings(self) -> list[Warning]:
        today = self.standing.today
        try:
            if self.notice:
                return readiness.warnings(self.notice, today=today, turn=self.turn)
            if self.standing.calculation and not self.adjustment.applied_calculation:
                return warnings_on(self.adjustment, self.standing.calculation, today=today, turn=self.turn)
            return self._rescinded
        except Refused as refusal:
            said = str(refusal) in self.standing.step.situation
            return [] if said else [Warning("refused", str(refusal))]

    @cached_property
    def prices(self) -> CumPriceForm | None:
        """The form for its prices, while the first final notice is still to be submitted."""
        if self.adjustment.applied_calculation or not self._may_draft(Notice.Kind.FINAL):
            return None
        try:
            return CumPriceForm(self.data, turn=self.turn, prefix=f"a{self.adjustment.pk}")
        except Refused:  # the row's state says why
            return None

    @property
    def awaits_equalisation(self) -> bool:
        return self.standing.awaits_equalisation and self._may_draft(Notice.Kind.EQUALISATION)

    @property
    def awaits_preliminary(self) -> bool:
        kind = Notice.Kind.PRELIMINARY
        return self._may_draft(kind) and (self.notice is not None or self.standing.step.drafts == kind)

    @property
    def may_issue(self) -> bool:
        return self.notice is not None and self.notice.state == Notice.State.APPROVED and self.user.has_role(*DESK)

    @cached_property
    def tickable(self) -> bool:
        return not self.is_busy and (self.prices is not None or self.awaits_equalisation or self.may_issue)

    @property
    def ticked(self) -> bool:
        """Whether it is ticked. A rescinded event starts unticked, so that it does not go out again by oversight."""
        if self.data is not None:
            return str(self.adjustment.pk) in self.data.getlist("ticked")
        return self.may_issue or not self._rescinded

    @cached_property
    def _rescinded(self) -> list[Warning]:
        return list(rescinded_for_this_date(self.adjustment))

    def _may_draft(self, kind: Notice.Kind) -> bool:
        free = self.notice is None or (self.notice.kind, self.notice.state) == (kind, Notice.State.DRAFT)
        return free and self.user.has_role(Role.DRAFTER)
