"""Where an adjustment stands, and its one next step."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import prefetch_related_objects
from django.urls import reverse

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.calendars import unconfirmed_cum_day
from corpactions.adjustments.checks.staleness import (
    NEEDS_CORRECTION,
    Cause,
    first_of,
    messages_of,
    staleness_in,
    with_way_out,
)
from corpactions.adjustments.effects.names import changes_nothing
from corpactions.adjustments.inputs.prices import issued_differently, prices_needed
from corpactions.adjustments.models import Adjustment, Calculation, FollowUp
from corpactions.adjustments.timeline.turns import Timeline, Turn, once_a_timeline, turn_of
from corpactions.adjustments.valuation.sheet import OpenSheet, gaps, open_sheet
from corpactions.errors import Refused
from corpactions.notices.content.change_text import changed_since
from corpactions.notices.content.subject import Subject
from corpactions.notices.contributors import contributors, contributors_to
from corpactions.notices.models import Notice
from corpactions.notices.readiness import obstacles, too_early

Kind, State, Purpose = Notice.Kind, Notice.State, Calculation.Purpose


@dataclass(frozen=True)
class Step:
    situation: str
    label: str = ""
    url: str = ""
    posts: bool = False
    # Who can take it now. Nobody can while it waits for a date.
    roles: tuple[Role, ...] = (Role.DRAFTER,)
    barred: Container[int] = frozenset()
    drafts: str = ""  # the kind of notice that taking it drafts
    is_blocked: bool = False
    is_follow_up: bool = False  # which Today lists by itself

    def is_for(self, user: User) -> bool:
        return bool(self.label and self.roles) and user.has_role(*self.roles) and user.pk not in self.barred


def step_of(notice: Notice, *, today: date, turn: Turn | None = None, barred: Container[int] | None = None) -> Step:
    """The next step of a notice that is not yet issued. `barred` are its contributors, if they have been read."""
    title, url = notice.title.lower(), reverse("notice", args=[notice.pk])
    if notice.state == State.DRAFT:
        return Step(f"The {title} is a draft.", f"Submit the {title}", url)
    if found := obstacles(notice, today=today, turn=turn):
        return Step(f"The {title} is out of date. {' '.join(found)}", "Return it to draft", url, is_blocked=True)
    if notice.state == State.IN_REVIEW:
        barred = contributors(notice, turn) if barred is None else barred
        return Step(
            f"The {title} waits for approval.", f"Review the {title}", url, roles=(Role.APPROVER,), barred=barred
        )
    early = too_early(notice, today=today, turn=turn)
    return Step(early or f"The {title} is approved.", f"Issue the {title}", url, roles=() if early else DESK)


def standings(adjustments: Iterable[Adjustment]) -> list["Standing"]:
    """Where each of many adjustments stands, in a number of queries that does not grow with them."""
    timeline = Timeline(adjustments)
    prefetch_related_objects(timeline.adjustments, "notices", "follow_ups")
    _link([notice for adjustment in timeline.adjustments for notice in adjustment.notices.all()])
    return [Standing(turn.adjustment, turn) for turn in timeline.turns]


def _link(notices: list[Notice]) -> None:
    """Let notices that cite or replace one another do so without a query."""
    by_id = {notice.pk: notice for notice in notices}
    for notice in notices:
        if notice.cites_id and notice.cites_id in by_id:
            notice.cites = by_id[notice.cites_id]
        if notice.replaces_id and notice.replaces_id in by_id:
            notice.replaces = by_id[notice.replaces_id]


@dataclass(frozen=True)
class _Contributors:
    """Those of a notice in review. They are read for the whole timeline, and only if somebody asks."""

    notice: Notice
    timeline: Timeline

    def __contains__(self, user_id: object) -> bool:
        return user_id in _contributors_in(self.timeline)[self.notice.pk]


@once_a_timeline
def _contributors_in(timeline: Timeline) -> dict[int, set[int]]:
    notices = (notice for adjustment in timeline.adjustments for notice in adjustment.notices.all())
    return contributors_to([notice for notice in notices if notice.state in Notice.UNISSUED], timeline)


class Standing:
    """How far an adjustment has come, and its one next step."""

    def __init__(self, adjustment: Adjustment, turn: Turn | None = None) -> None:
        self.adjustment, self.today, self.turn = adjustment, adjustment.venue.today(), turn or turn_of(adjustment)
        self._reasons = staleness_in(self.turn.timeline)
        self.notices = [notice for notice in adjustment.notices.all() if notice.state != State.DISCARDED]
        self.unissued = next((notice for notice in self.notices if not notice.is_issued), None)
        # A later notice of a kind replaces the earlier one, and a rescission leaves none of them standing.
        self.issued = {one.kind: one for one in self.notices if one.is_issued and one.round == adjustment.round}
        self.calculation = self.turn.latest(Purpose.FINAL) if adjustment.is_live else None
        try:
            self.step = self._next_step()
        except Refused as refusal:  # a broken rulebook or calendar must not take the page down
            self.step = Step(str(refusal))

    @cached_property
    def announced(self) -> bool:
        return Notice.objects.telling_of(self.adjustment).exists()

    @property
    def provisional_cum_day(self) -> str:
        """Why the last cum day may yet move. Empty if it is confirmed, or if the next step already says so."""
        why = unconfirmed_cum_day(self.adjustment)
        return "" if why == self.step.situation else why

    @cached_property
    def sheet(self) -> OpenSheet | None:
        try:
            return open_sheet(self.adjustment, self.turn.situation)
        except Refused:  # the step says why
            return None

    @property
    def stale(self) -> list[str]:
        """Why the calculation that waits for its notice can no longer be used."""
        return messages_of(self._reasons[self.calculation]) if self.calculation else []

    @property
    def correction_due(self) -> str:
        """What the final notice does not reflect, with the way out. Empty if nothing."""
        applied = self.adjustment.applied_calculation
        return with_way_out(first_of(self._reasons[applied], *NEEDS_CORRECTION), self.turn) if applied else ""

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
        return [*stages, ("Same price", False)] if applied and self._price_step() else stages

    @property
    def awaits_equalisation(self) -> bool:
        return bool(self.adjustment.applied_calculation) and not self.correction_due and self._equalisation_due

    @cached_property
    def _equalisation_due(self) -> bool:
        if issued := self.issued.get(Kind.EQUALISATION):
            return issued.cites_id != self.issued[Kind.FINAL].pk
        return self.turn.needs_equalisation

    @property
    def _page(self) -> str:
        return reverse("adjustment", args=[self.adjustment.pk])

    def _next_step(self) -> Step:
        if not self.adjustment.is_live:
            return Step(f"The adjustment was {self.adjustment.status}.")
        if self.unissued and self.unissued.kind == Kind.FINAL and self.unissued.state == State.DRAFT and self.stale:
            return self._calculate_again()
        if self.unissued:
            barred = _Contributors(self.unissued, self.turn.timeline)
            return step_of(self.unissued, today=self.today, turn=self.turn, barred=barred)
        return self._after_final() if self.adjustment.applied_calculation else self._before_final()

    def _calculate_again(self) -> Step:
        return Step(
            f"The figures are out of date. {' '.join(self.stale)}", "Calculate again", self._page, is_blocked=True
        )

    def _before_final(self) -> Step:
        adjustment, last_cum_day = self.adjustment, self.adjustment.last_cum_day
        preliminary = self.issued.get(Kind.PRELIMINARY)
        ahead = last_cum_day is None or self.today < last_cum_day
        if changes_nothing(self.turn):
            details = reverse("adjustment-details", args=[adjustment.pk])
            return Step("No new name, ISIN or code has been given.", "Enter the new codes", details)
        if not ahead and (first := self.turn.held_back_by):
            url, event = (
                reverse("event", args=[first.action.pk]),
                f"{first.action.event.noun} of {first.action.company}",
            )
            return Step(
                f"It waits for the {event}, which comes first that evening.",
                "Open that event",
                url,
                roles=(),
            )
        if not ahead and (why := unconfirmed_cum_day(adjustment)):
            return Step(why, "Set the last cum day", reverse("adjustment-cum-day", args=[adjustment.pk]))
        if self.calculation and not ahead:
            return (
                self._calculate_again()
                if self.stale
                else Step("The figures are calculated.", "Review the calculation", self._page)
            )
        if preliminary is None:
            return self._unannounced()
        changed = changed_since(preliminary, Subject.of(adjustment, None, today=self.today, turn=self.turn))
        outdated = f"Details have changed since {preliminary.number}." if changed else ""
        if ahead and outdated:
            return self._draft(outdated, "Draft an update", Kind.PRELIMINARY)
        return self.towards_final(outdated)

    def towards_final(self, remark: str = "") -> Step:
        """What is lacking for the final notice's calculation, whether or not members have been told of the event."""
        adjustment, last_cum_day = self.adjustment, self.adjustment.last_cum_day
        ahead, edit = (
            last_cum_day is None or self.today < last_cum_day,
            reverse("event-edit", args=[adjustment.action_id]),
        )
        roles = () if ahead else (Role.DRAFTER,)
        if last_cum_day is None:
            awaited = "its conditions, and then the first day without trading" if self.sheet else "the ex-date"
            return Step(f"It waits for {awaited}.", "Enter the ex-date", edit, roles=())
        if adjustment.action.event.open_terms():
            return Step("Some terms are still to be determined.", "Enter the terms", edit, roles=roles)
        if self.sheet and gaps(self.sheet):
            page = reverse("sheet", args=[adjustment.pk])
            return Step("Not every series has a fair value yet.", "Fill in the valuation sheet", page)
        priced = prices_needed(self.turn).cum_price
        awaited = "the last cum day" if ahead else "its cum price" if priced else "its calculation"
        label = "Enter the cum price" if priced else "Calculate"
        return Step(f"It waits for {awaited}. {remark}".strip(), label, self._page, roles=roles)

    def _unannounced(self) -> Step:
        rescission = next((one for one in reversed(self.notices) if one.kind == Kind.RESCISSION), None)
        if rescission is None:
            return self._draft("Members have not been told yet.", "Draft the preliminary notice", Kind.PRELIMINARY)
        action, event = self.adjustment.action, rescission.text.event
        if event and (event.ex_date, event.terms) == (action.ex_date, action.event.terms()):
            situation = f"{rescission.number} rescinded it. Give the event its new date or terms, or cancel it."
            situation += " If both stand, calculate it again."
            return Step(situation, "Edit the event", reverse("event-edit", args=[action.pk]))
        return self._draft("Members do not have the new details yet.", "Draft the preliminary notice", Kind.PRELIMINARY)

    def _after_final(self) -> Step:
        applied = self.adjustment.applied_calculation
        assert applied is not None
        if self.correction_due:
            return self._correction_step(self.correction_due)
        if changed := first_of(self._reasons[applied], Cause.KEPT_PRICE):
            return self._correction_step(with_way_out(changed, self.turn))
        if first_of(self._reasons[self.calculation or applied], Cause.FUTURES_DATA) and not self.turn.on_top:
            situation = "The futures' market data has changed since the final notice."
            return Step(situation, "Calculate a correction", self._page)
        return self._equalisation_step() or self._price_step() or Step("All notices are issued.")

    def _correction_step(self, situation: str) -> Step:
        if later := self.turn.on_top:
            url = reverse("event", args=[later.adjustment.action_id])
            return Step(situation, "Open the later event", url, is_blocked=True)
        try:
            self.turn.refuse_half_adjusted()
        except Refused as refusal:
            return self._draft(str(refusal), "Draft a rescission", Kind.RESCISSION)
        calculated = self.correction_due and self.calculation and not self.stale
        return Step(situation, "Review the correction" if calculated else "Calculate a correction", self._page)

    def _equalisation_step(self) -> Step | None:
        if Kind.EQUALISATION not in self.issued:
            first = self._draft("The series are adjusted.", "Draft the equalisation notice", Kind.EQUALISATION)
            return first if self._equalisation_due else None
        amounts = self.turn.latest(Purpose.EQUALISATION)
        if self._equalisation_due:
            situation = "The amounts rest on a final notice that has been corrected."
        elif amounts and first_of(self._reasons[amounts], Cause.OPTIONS_DATA):
            situation = "The options' market data has changed since the amounts were calculated."
        else:
            return None
        return self._draft(situation, "Correct the equalisation notice", Kind.EQUALISATION)

    def _price_step(self) -> Step | None:
        for follow_up in self.adjustment.follow_ups.all():
            if follow_up.kind == FollowUp.Kind.EXPLAIN_PRICE and follow_up.pending:
                url = reverse("follow-up", args=[follow_up.pk])
                return Step(
                    " ".join(issued_differently(self.turn)),
                    "Correct or explain the price",
                    url,
                    roles=DESK,
                    is_follow_up=True,
                )
        return None

    def _draft(self, situation: str, label: str, kind: str) -> Step:
        return Step(situation, label, reverse("notice-draft", args=[self.adjustment.pk, kind]), posts=True, drafts=kind)
