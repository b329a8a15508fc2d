"""Where an adjustment stands, and its one next step."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.urls import reverse

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.checks import staleness
from corpactions.adjustments.effects.names import changes_nothing
from corpactions.adjustments.inputs.prices import price_changed_since_final, prices_used
from corpactions.adjustments.inputs.situation import situation_of
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.timeline import applied_on_top, refuse_half_adjusted
from corpactions.adjustments.valuation.sheet import OpenSheet, gaps, open_sheet
from corpactions.errors import Refused
from corpactions.notices.content.change_text import changed_since
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice
from corpactions.notices.readiness import contributors, obstacles, too_early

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
    is_blocked: bool = False

    def is_for(self, user: User) -> bool:
        return bool(self.label and self.roles) and user.has_role(*self.roles) and user.pk not in self.barred


def step_of(notice: Notice, *, today: date) -> Step:
    """That of a notice which is not yet issued."""
    title, url = notice.title.lower(), reverse("notice", args=[notice.pk])
    if notice.state == State.DRAFT:
        return Step(f"The {title} is a draft.", f"Submit the {title}", url)
    if found := obstacles(notice, today=today):
        return Step(f"The {title} is out of date. {' '.join(found)}", "Return it to draft", url, is_blocked=True)
    if notice.state == State.IN_REVIEW:
        barred = frozenset(contributors(notice))
        return Step(
            f"The {title} waits for approval.", f"Review the {title}", url, roles=(Role.APPROVER,), barred=barred
        )
    early = too_early(notice, today=today)
    return Step(early or f"The {title} is approved.", f"Issue the {title}", url, roles=() if early else DESK)


class Standing:
    def __init__(self, adjustment: Adjustment) -> None:
        self.adjustment, self.today = adjustment, adjustment.venue.today()
        self.notices = [notice for notice in adjustment.notices.all() if notice.state != State.DISCARDED]
        self.unissued = next((notice for notice in self.notices if not notice.is_issued), None)
        # A later notice of a kind replaces the earlier one, and a rescission leaves none of them standing.
        self.issued = {one.kind: one for one in self.notices if one.is_issued and one.round == adjustment.round}
        self.calculation = staleness.latest_for_final(adjustment) if adjustment.is_live else None
        try:
            self.step = self._next_step()
        except Refused as refusal:  # a broken rulebook or calendar must not take the page down
            self.step = Step(str(refusal))

    @cached_property
    def announced(self) -> bool:
        return Notice.objects.telling_of(self.adjustment).exists()

    @property
    def due_on(self) -> date | None:
        """The last cum day until the final notice is out, and the ex-date for what follows it."""
        applied = self.adjustment.applied_calculation
        return applied.ex_date if applied else self.adjustment.last_cum_day

    @cached_property
    def sheet(self) -> OpenSheet | None:
        try:
            return open_sheet(self.adjustment)
        except Refused:  # the step says why
            return None

    @cached_property
    def stale(self) -> list[str]:
        """Why the calculation that waits for its notice can no longer be used."""
        return staleness.changes_since(self.calculation, self.adjustment) if self.calculation else []

    @cached_property
    def correction_due(self) -> str:
        try:
            return staleness.correction_due(self.adjustment) if self.adjustment.applied_calculation else ""
        except Refused as refusal:
            return str(refusal)

    @property
    def out_of_date(self) -> bool:
        """Whether the figures that the pages show are not those of the present terms and prices."""
        return bool(self.correction_due if self.adjustment.applied_calculation else self.stale)

    @property
    def stages(self) -> list[tuple[str, bool]]:
        """Each stage's name, and whether it has been reached."""
        applied = self.adjustment.applied_calculation
        stages = [("Preliminary", Kind.PRELIMINARY in self.issued)]
        if not self.adjustment.is_live:
            return [("Announced", self.announced), (self.adjustment.get_status_display(), True)]
        calculated = bool(applied or self.calculation) and not self.out_of_date
        stages += [("Calculation", calculated), ("Final", bool(applied) and calculated)]
        if Kind.EQUALISATION in self.issued or self._equalisation_due:
            stages.append(("Equalisation", not self._equalisation_due))
        return stages

    @property
    def awaits_equalisation(self) -> bool:
        return bool(self.adjustment.applied_calculation) and not self.correction_due and self._equalisation_due

    @cached_property
    def _equalisation_due(self) -> bool:
        if issued := self.issued.get(Kind.EQUALISATION):
            return issued.cites_id != self.issued[Kind.FINAL].pk
        return staleness.equalisation_due(self.adjustment)

    @property
    def _page(self) -> str:
        return reverse("adjustment", args=[self.adjustment.pk])

    def _next_step(self) -> Step:
        if not self.adjustment.is_live:
            return Step(f"The adjustment was {self.adjustment.status}.")
        if self.unissued and self.unissued.kind == Kind.FINAL and self.unissued.state == State.DRAFT and self.stale:
            return self._calculate_again()
        if self.unissued:
            return step_of(self.unissued, today=self.today)
        return self._after_final() if self.adjustment.applied_calculation else self._before_final()

    def _calculate_again(self) -> Step:
        return Step(
            f"The figures are out of date. {' '.join(self.stale)}", "Calculate again", self._page, is_blocked=True
        )

    def _before_final(self) -> Step:
        adjustment, last_cum_day = self.adjustment, self.adjustment.last_cum_day
        preliminary, edit = self.issued.get(Kind.PRELIMINARY), reverse("event-edit", args=[adjustment.action_id])
        ahead = last_cum_day is None or self.today < last_cum_day
        if changes_nothing(adjustment):
            details = reverse("adjustment-details", args=[adjustment.pk])
            return Step("No new name, ISIN or code has been given.", "Enter the new codes", details)
        if self.calculation and not ahead:
            return (
                self._calculate_again()
                if self.stale
                else Step("The figures are calculated.", "Review the calculation", self._page)
            )
        if preliminary is None:
            return self._unannounced(edit)
        changed = changed_since(preliminary, Subject.of(adjustment, None, today=self.today))
        outdated = f"Details have changed since {preliminary.number}." if changed else ""
        if ahead and outdated:
            return self._draft(outdated, "Draft an update", Kind.PRELIMINARY)
        roles = () if ahead else (Role.DRAFTER,)
        if last_cum_day is None:
            awaited = "its conditions, and then the first day without trading" if self.sheet else "the ex-date"
            return Step(f"It waits for {awaited}.", "Enter the ex-date", edit, roles=())
        if adjustment.action.event.open_terms():
            return Step("Some terms are still to be determined.", "Enter the terms", edit, roles=roles)
        if self.sheet and gaps(self.sheet):
            page = reverse("sheet", args=[adjustment.pk])
            return Step("Not every series has a fair value yet.", "Fill in the valuation sheet", page)
        priced = prices_used(situation_of(adjustment)).cum_price
        awaited = "the last cum day" if ahead else "its cum price" if priced else "its calculation"
        label = "Enter the cum price" if priced else "Calculate"
        return Step(f"It waits for {awaited}. {outdated}".strip(), label, self._page, roles=roles)

    def _unannounced(self, edit: str) -> Step:
        rescission = next((one for one in reversed(self.notices) if one.kind == Kind.RESCISSION), None)
        if rescission is None:
            return self._draft("Members have not been told yet.", "Draft the preliminary notice", Kind.PRELIMINARY)
        action, event = self.adjustment.action, rescission.text.event
        if event and (event.ex_date, event.terms) == (action.ex_date, action.event.terms()):
            situation = f"{rescission.number} rescinded it. Give the event its new date or terms, or cancel it."
            situation += " If both stand, calculate it again."
            return Step(situation, "Edit the event", edit)
        return self._draft("Members do not have the new details yet.", "Draft the preliminary notice", Kind.PRELIMINARY)

    def _after_final(self) -> Step:
        applied = self.adjustment.applied_calculation
        assert applied is not None
        if self.correction_due:
            return self._correction_step(self.correction_due)
        if changed := price_changed_since_final(self.adjustment):
            return self._correction_step(staleness.with_way_out(changed, self.adjustment))
        prices_changed = staleness.market_data_changed(self.calculation or applied, options=False)
        if prices_changed and not applied_on_top(self.adjustment):
            situation = "The futures' market data has changed since the final notice."
            return Step(situation, "Calculate a correction", self._page)
        return self._equalisation_step() or Step("All notices are issued.")

    def _correction_step(self, situation: str) -> Step:
        if later := applied_on_top(self.adjustment):
            url = reverse("event", args=[later.adjustment.action_id])
            return Step(situation, "Open the later event", url, is_blocked=True)
        try:
            refuse_half_adjusted(self.adjustment)
        except Refused as refusal:
            return self._draft(str(refusal), "Draft a rescission", Kind.RESCISSION)
        calculated = self.correction_due and self.calculation and not self.stale
        return Step(situation, "Review the correction" if calculated else "Calculate a correction", self._page)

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
