"""One event on one venue, as the sheet shows it."""

from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, FilteredRelation, Q
from django.http import QueryDict

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks.warnings import rescinded_for_this_date, warnings_on
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.desk.forms.steps import CumPriceForm
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import readiness
from corpactions.notices.batches import last_job
from corpactions.notices.models import Notice
from corpactions.reference.models import Series


class Coverage(NamedTuple):
    series: int
    with_data: int


class Row:
    def __init__(self, adjustment: Adjustment, user: User, data: QueryDict | None = None) -> None:
        self.adjustment, self.user, self.data = adjustment, user, data
        # Read first: if the job ends in between, the page polls once more instead of missing the result.
        self._job = last_job(adjustment, adjustment.notices.unissued().first())
        self.standing = Standing(adjustment)
        self.notice = self.standing.unissued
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
    def calculation(self) -> Calculation | None:
        return self.adjustment.applied_calculation or self.standing.calculation

    @cached_property
    def market_data(self) -> Coverage:
        day = self.adjustment.last_cum_day
        live = Series.objects.filter(contract__in=self.adjustment.contracts, expiry__gte=day).exclude(
            listed_from__gt=day
        )
        on_day = live.annotate(market=FilteredRelation("market_data", condition=Q(market_data__trading_day=day)))
        return Coverage(**on_day.aggregate(series=Count("pk"), with_data=Count("market__open_interest")))

    @cached_property
    def warnings(self) -> list[str]:
        try:
            if self.notice:
                return readiness.warnings(self.notice, today=self.standing.today)
            calculation = None if self.adjustment.applied_calculation else self.standing.calculation
            if calculation:
                return warnings_on(self.adjustment, calculation, today=self.standing.today)
            return [self._rescinded] if self._rescinded else []
        except Refused as refusal:
            return [str(refusal)]

    @cached_property
    def prices(self) -> CumPriceForm | None:
        """While the first final notice is still to be submitted."""
        if self.adjustment.applied_calculation or not self._may_draft(Notice.Kind.FINAL):
            return None
        try:
            return CumPriceForm(self.data, adjustment=self.adjustment, prefix=f"a{self.adjustment.pk}")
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
        """An event that was rescinded must not go out again with the others by oversight."""
        if self.data is not None:
            return str(self.adjustment.pk) in self.data.getlist("ticked")
        return self.may_issue or not self._rescinded

    @cached_property
    def _rescinded(self) -> str:
        return rescinded_for_this_date(self.adjustment)

    def _may_draft(self, kind: Notice.Kind) -> bool:
        free = self.notice is None or (self.notice.kind, self.notice.state) == (kind, Notice.State.DRAFT)
        return free and self.user.has_role(Role.DRAFTER)
