"""One event on one venue, as the sheet shows it."""

from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, FilteredRelation, Q
from django.http import QueryDict

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks.warnings import rescinded_for_this_date, warnings_on
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.desk.forms.steps import CumPriceForm
from corpactions.desk.stages import Standing, standings
from corpactions.engine.errors import Warning
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import readiness
from corpactions.notices.batches import last_job
from corpactions.notices.models import Notice
from corpactions.reference.models import Series


class Coverage(NamedTuple):
    series: int
    with_data: int


def rows_of(adjustments: list[Adjustment], user: User) -> list["Row"]:
    # Read first: if a job ends in between, the page polls once more instead of missing the result.
    jobs = [last_job(adjustment, adjustment.notices.unissued().first()) for adjustment in adjustments]
    return [Row(standing, job, user) for standing, job in zip(standings(adjustments), jobs, strict=True)]


class Row:
    def __init__(self, standing: Standing, job: Job | None, user: User) -> None:
        self.standing, self._job, self.user = standing, job, user
        self.adjustment, self.notice, self.turn = standing.adjustment, standing.unissued, standing.turn
        self.data: QueryDict | None = None  # what was sent for it
        self.refusal = ""

    @property
    def job(self) -> Job | None:
        """One that is under way, or that failed and has not been overtaken by a step taken by hand."""
        job = self._job
        if job is None or job.unfinished:
            return job
        moved_on = Notice.history.filter(adjustment=self.adjustment, history_date__gt=job.created_at)
        overtaken = moved_on.exclude(state=Notice.State.DRAFT).exists()
        return job if job.state == Job.State.FAILED and not overtaken else None

    @property
    def failure(self) -> str:
        """Why its job failed, unless the row already says what holds its submitted notice back."""
        job, submitted = self.job, self.notice is not None and self.notice.state != Notice.State.DRAFT
        said = submitted and self.standing.step.is_blocked
        return job.message if job and job.state == Job.State.FAILED and not said else ""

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
        day = self.adjustment.last_cum_day
        live = Series.objects.filter(contract__in=self.turn.contract_ids, expiry__gte=day).exclude(listed_from__gt=day)
        on_day = live.annotate(market=FilteredRelation("market_data", condition=Q(market_data__trading_day=day)))
        return Coverage(**on_day.aggregate(series=Count("pk"), with_data=Count("market__open_interest")))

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
            return [Warning("refused", str(refusal))]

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
    def may_issue(self) -> bool:
        return self.notice is not None and self.notice.state == Notice.State.APPROVED and self.user.has_role(*DESK)

    @property
    def tickable(self) -> bool:
        busy = self._job is not None and self._job.unfinished
        return not busy and (self.prices is not None or self.awaits_equalisation or self.may_issue)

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
