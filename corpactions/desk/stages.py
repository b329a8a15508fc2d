"""Where an adjustment stands, and its one next step."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.urls import reverse

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments import staleness
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.ordering import applied_on_top
from corpactions.errors import Refused
from corpactions.notices.content.change_text import changed_since
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice
from corpactions.notices.readiness import contributors, too_early

Kind, State = Notice.Kind, Notice.State


@dataclass(frozen=True)
class Step:
    situation: str
    label: str = ""
    url: str = ""
    posts: bool = False
    # Who can take it now. Nobody can while it waits for a date.
    roles: tuple[Role, ...] = (Role.DRAFTER,)
    barred: frozenset[int] = frozenset()

    def is_for(self, user: User) -> bool:
        return bool(self.label and self.roles) and user.has_role(*self.roles) and user.pk not in self.barred


class Standing:
    def __init__(self, adjustment: Adjustment) -> None:
        self.adjustment, self.today = adjustment, adjustment.venue.today()
        self.notices = [notice for notice in adjustment.notices.all() if notice.state != State.DISCARDED]
        self.unissued = next((notice for notice in self.notices if not notice.is_issued), None)
        # A later notice of a kind replaces the earlier one.
        self.issued = {notice.kind: notice for notice in self.notices if notice.is_issued}
        self.calculation = staleness.latest_for_final(adjustment) if adjustment.is_live else None
        try:
            self.step = self._next_step()
        except Refused as refusal:  # a broken rulebook or calendar must not take the page down
            self.step = Step(str(refusal))

    @property
    def due_on(self) -> date | None:
        """The last cum day until the final notice is out, and the ex-date for what follows it."""
        applied = self.adjustment.applied_calculation
        return applied.ex_date if applied else self.adjustment.last_cum_day

    @property
    def stages(self) -> list[tuple[str, bool]]:
        """Each stage's name, and whether it has been reached."""
        applied = self.adjustment.applied_calculation
        stages = [("Preliminary", Kind.PRELIMINARY in self.issued)]
        if not self.adjustment.is_live:
            return [*stages, (self.adjustment.get_status_display(), True)]
        stages += [("Calculation", bool(applied or self.calculation)), ("Final", bool(applied))]
        if Kind.EQUALISATION in self.issued or self._equalisation_due:
            stages.append(("Equalisation", not self._equalisation_due))
        return stages

    @cached_property
    def _equalisation_due(self) -> bool:
        if issued := self.issued.get(Kind.EQUALISATION):
            return issued.cites_id != self.issued[Kind.FINAL].pk
        return staleness.equalisation_due(self.adjustment)

    def _next_step(self) -> Step:
        if not self.adjustment.is_live:
            return Step(f"The adjustment was {self.adjustment.status}.")
        if self.unissued:
            return self._in_workflow(self.unissued)
        return self._after_final() if self.adjustment.applied_calculation else self._before_final()

    def _in_workflow(self, notice: Notice) -> Step:
        title, url = notice.title.lower(), reverse("notice", args=[notice.pk])
        if notice.state == State.DRAFT:
            return Step(f"The {title} is a draft.", f"Submit the {title}", url)
        if notice.state == State.IN_REVIEW:
            barred = frozenset(contributors(notice))
            return Step(
                f"The {title} waits for approval.", f"Review the {title}", url, roles=(Role.APPROVER,), barred=barred
            )
        early = too_early(notice, today=self.today)
        return Step(early or f"The {title} is approved.", f"Issue the {title}", url, roles=() if early else DESK)

    def _before_final(self) -> Step:
        adjustment, page = self.adjustment, reverse("adjustment", args=[self.adjustment.pk])
        preliminary, last_cum_day = self.issued.get(Kind.PRELIMINARY), adjustment.last_cum_day
        ahead = last_cum_day is None or self.today < last_cum_day
        if self.calculation and not ahead:
            return Step("The figures are calculated.", "Review the calculation", page)
        if preliminary is None:
            return self._draft("Members have not been told yet.", "Draft the preliminary notice", Kind.PRELIMINARY)
        changed = changed_since(preliminary, Subject.of(adjustment, None, today=self.today))
        outdated = f"Details have changed since {preliminary.number}." if changed else ""
        if ahead and outdated:
            return self._draft(outdated, "Draft an update", Kind.PRELIMINARY)
        if last_cum_day is None:
            edit = reverse("event-edit", args=[adjustment.action_id])
            return Step("It waits for the ex-date.", "Enter the ex-date", edit, roles=())
        situation = "It waits for the last cum day." if ahead else f"It waits for its cum price. {outdated}".strip()
        return Step(situation, "Enter the cum price", page, roles=() if ahead else (Role.DRAFTER,))

    def _after_final(self) -> Step:
        applied, page = self.adjustment.applied_calculation, reverse("adjustment", args=[self.adjustment.pk])
        assert applied is not None
        if due := staleness.correction_due(self.adjustment):
            return Step(due, "Review the correction" if self.calculation else "Calculate a correction", page)
        prices_changed = staleness.market_data_changed(self.calculation or applied, options=False)
        if prices_changed and not applied_on_top(self.adjustment):
            return Step("The futures' market data has changed since the final notice.", "Calculate a correction", page)
        return self._equalisation_step() or Step("All notices are issued.")

    def _equalisation_step(self) -> Step | None:
        if Kind.EQUALISATION not in self.issued:
            first = self._draft("The series are adjusted.", "Draft the equalisation notice", Kind.EQUALISATION)
            return first if self._equalisation_due else None
        amounts = staleness.latest_for_equalisation(self.adjustment)
        if self._equalisation_due:
            situation = "The amounts rest on a final notice that has been corrected."
        elif amounts and staleness.market_data_changed(amounts, options=True):
            situation = "The options' market data has changed since the amounts were calculated."
        else:
            return None
        return self._draft(situation, "Correct the equalisation notice", Kind.EQUALISATION)

    def _draft(self, situation: str, label: str, kind: str) -> Step:
        return Step(situation, label, reverse("notice-draft", args=[self.adjustment.pk, kind]), posts=True)
