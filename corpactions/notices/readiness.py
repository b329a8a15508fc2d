"""What stands between a notice and its next step, and who may take that step."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.calculation.reversal import refuse_unless_codes_hold
from corpactions.adjustments.calendars import refuse_unless_days_confirmed
from corpactions.adjustments.checks.staleness import (
    MARKET_DATA,
    NEEDS_CORRECTION,
    first_of,
    messages_of,
    staleness_in,
    with_way_out,
)
from corpactions.adjustments.checks.warnings import warnings_on, warnings_on_rescission
from corpactions.adjustments.effects.adjustment import refuse_unless_last
from corpactions.adjustments.effects.names import changes_nothing, refuse_rename, refuse_taken_codes
from corpactions.adjustments.effects.successors import listed_ahead, succeeded
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline.turns import Turn, turn_of
from corpactions.audit.chain import digest_of
from corpactions.engine.errors import Warning
from corpactions.errors import Refused
from corpactions.notices.content.change_text import differences_from_announced
from corpactions.notices.content.compose import compose
from corpactions.notices.content.model import Content
from corpactions.notices.content.subject import Subject
from corpactions.notices.contributors import contributors
from corpactions.notices.models import Notice

Kind, State, Purpose = Notice.Kind, Notice.State, Calculation.Purpose

_NEEDS_WORDS = {
    Kind.CANCELLATION: "Say in the remarks why the event is cancelled.",
    Kind.RESCISSION: "Say in the remarks why the final notice is rescinded.",
    Kind.INFORMATION: "The notice has no text.",
}


def turn_for(notice: Notice) -> Turn | None:
    """The turn of a notice's adjustment, for several questions about the notice while nothing is written."""
    return turn_of(notice.adjustment) if notice.adjustment else None


def latest_calculation(notice: Notice, turn: Turn | None = None) -> Calculation | None:
    """The run that the notice would rest on if it were submitted now."""
    if notice.adjustment is None or notice.kind not in Purpose.values:
        return None
    return (turn or turn_of(notice.adjustment)).latest(Purpose(notice.kind))


def shown_calculation(notice: Notice, turn: Turn | None = None) -> Calculation | None:
    """The run that the notice shows. A draft follows the latest, and from submission on a notice keeps its own."""
    if notice.state == State.DRAFT:
        return latest_calculation(notice, turn)
    latest = latest_calculation(notice, turn) if turn else None  # which has been read already
    return latest if latest and latest.pk == notice.calculation_id else notice.calculation


def refuse_unless_due(adjustment: Adjustment | None, kind: str, turn: Turn | None = None) -> None:
    """Refuse a notice of a kind that makes no sense at this stage."""
    if adjustment is None:
        return
    applied, turn = adjustment.applied_calculation, turn or turn_of(adjustment)
    if kind == Kind.INFORMATION:
        raise Refused("An information notice is drafted with its text, and belongs to no adjustment.")
    if not adjustment.is_live:
        raise Refused(f"The adjustment is {adjustment.status}.")
    if applied and kind in (Kind.PRELIMINARY, Kind.CANCELLATION):
        raise Refused("The final notice has been issued. Only a correction or a rescission can follow.")
    if kind == Kind.CANCELLATION and not Notice.objects.telling_of(adjustment).exists():
        raise Refused("Members have not been told of this event, so withdraw the adjustment instead.")
    if kind == Kind.FINAL and not turn.latest(Purpose.FINAL):
        raise Refused("Enter the cum price and calculate first.")
    if kind == Kind.FINAL:
        refuse_unless_days_confirmed(adjustment)
    if kind == Kind.RESCISSION:
        refuse_unless_last(turn)
    if kind == Kind.EQUALISATION:
        if applied is None:
            raise Refused("An equalisation notice follows the final notice, which has not been issued.")
        if not turn.needs_equalisation and not Notice.in_force(adjustment, Kind.EQUALISATION):
            raise Refused("No equalisation payment is due.")


class Checked(NamedTuple):
    """What a notice would say now, and why it cannot go on as it is. It has no content while it has no ground."""

    obstacles: list[str]
    content: Content | None = None


def obstacles(notice: Notice, *, today: date, turn: Turn | None = None) -> list[str]:
    """Why an unissued notice cannot go on as it is. Empty if it can."""
    return check(notice, today=today, turn=turn).obstacles


def check(notice: Notice, *, today: date, turn: Turn | None = None) -> Checked:
    """Compose an unissued notice as it would now stand, and look for all that could stop it."""
    turn = turn or turn_for(notice)
    calculation = latest_calculation(notice, turn)
    try:
        refuse_unless_due(notice.adjustment, notice.kind, turn)
        if turn and calculation and notice.has_figures and (found := _stale_figures(notice, calculation, turn)):
            return Checked(found)
        if turn and calculation and notice.kind == Kind.FINAL:
            _refuse_taken_names(calculation, turn)
        if calculation and notice.kind == Kind.RESCISSION:
            refuse_unless_codes_hold(calculation)
        content = compose(notice, calculation, today=today, turn=turn)
        if lacking := _lacks_substance(notice, content, turn):
            return Checked([lacking])
    except Refused as refusal:
        return Checked([str(refusal)])
    if notice.state != State.DRAFT:
        if (calculation and calculation.pk) != notice.calculation_id:
            return Checked(["The figures have been calculated again since it was submitted."])
        if digest_of(content.stored()) != notice.content_digest:
            return Checked(["Something that the notice prints has changed since it was submitted."])
    return Checked(_missing_prices(notice, calculation) if calculation and notice.has_figures else [], content)


def too_early(notice: Notice, *, today: date, turn: Turn | None = None) -> str:
    calculation = shown_calculation(notice, turn) if notice.calculation_id else None
    last_cum_day = calculation and calculation.trading_day
    if notice.kind == Kind.FINAL and last_cum_day and today < last_cum_day:
        return f"A final notice cannot be issued before the last cum day, {last_cum_day}."
    return ""


def warnings(notice: Notice, *, today: date, turn: Turn | None = None) -> list[Warning]:
    """What the approver of an unissued notice should look at."""
    adjustment = notice.adjustment
    if adjustment is None or notice.kind == Kind.CANCELLATION or notice.state not in Notice.UNISSUED:
        return []
    if notice.kind == Kind.RESCISSION:
        return list(warnings_on_rescission(adjustment, today=today))
    calculation = shown_calculation(notice, turn := turn or turn_of(adjustment))
    return [
        *warnings_on(adjustment, calculation, today=today, turn=turn),
        *_not_as_announced(notice, calculation, today),
    ]


def steps_open_to(notice: Notice, user: User, turn: Turn | None = None) -> set[str]:
    """The workflow functions that this user's roles allow in the notice's state."""
    steps = set()
    if user.has_role(Role.DRAFTER) and notice.state in Notice.UNISSUED:
        steps |= {"edit", "submit", "discard"} if notice.state == State.DRAFT else {"reopen", "discard"}
    if user.has_role(Role.APPROVER) and notice.state in (State.IN_REVIEW, State.APPROVED):
        steps.add("send_back")
        if notice.state == State.IN_REVIEW and user.pk not in contributors(notice, turn):
            steps.add("approve")
    if user.has_role(*DESK) and notice.state == State.APPROVED:
        steps.add("issue")
    return steps


def _lacks_substance(notice: Notice, content: Content, turn: Turn | None) -> str:
    if notice.kind in _NEEDS_WORDS:
        return "" if notice.remarks.strip() or notice.follow_up_id else _NEEDS_WORDS[Kind(notice.kind)]
    if notice.replaces_id is None:
        left_alone = all(contract.treatment == "left_alone" for contract in content.contracts)
        if left_alone and turn and changes_nothing(turn):
            return (
                "Nothing changes. Give the event a new name or ISIN, or a contract a new code in the venue's details."
            )
    elif not content.changes and not notice.remarks and notice.replaces and notice.replaces.round == notice.round:
        return "Nothing differs from the notice that it replaces. Change the data, or explain it in the remarks."
    return ""


def _not_as_announced(notice: Notice, calculation: Calculation | None, today: date) -> Iterator[Warning]:
    if calculation and notice.adjustment and notice.cites:
        subject = Subject.of(notice.adjustment, calculation, today=today)
        if changes := differences_from_announced(notice, subject):
            items = ", ".join(change.item for change in changes)
            yield Warning(
                "not_as_announced", f"It differs from what {notice.cites.number} announced, and says so: {items}."
            )


def _stale_figures(notice: Notice, calculation: Calculation, turn: Turn) -> list[str]:
    applied, reasons = turn.adjustment.applied_calculation, staleness_in(turn.timeline)
    if notice.kind == Kind.FINAL or applied is None:
        return messages_of(reasons[calculation])
    if due := with_way_out(first_of(reasons[applied], *NEEDS_CORRECTION), turn):
        return [f"{due} Discard this notice and correct that one first, or undo the change."]
    if first_of(reasons[calculation], *MARKET_DATA):
        return [f"The market data of {calculation.trading_day} changed after the amounts were calculated."]
    return []


def _refuse_taken_names(calculation: Calculation, turn: Turn) -> None:
    """Refuse names and codes that are taken. Issuing would refuse them too, but only after approval."""
    adjustment, company = turn.adjustment, calculation.given.company
    stored = turn.timeline.situations.companies[turn.action.company_id]
    if stored.known_as(calculation.ex_date) != (company.name_after, company.isin_after):
        refuse_rename(turn.action, company.name_after, company.isin_after, ex_date=calculation.ex_date)
    refuse_taken_codes(adjustment, calculation.outcomes)
    for outcome in calculation.outcomes:
        code = adjustment.successor_codes.get(outcome.code)
        try:
            if code and outcome.decision.successor == "yes" and not succeeded(outcome.id):
                listed_ahead(adjustment, outcome, code)
        except Refused as refusal:
            raise Refused(f"{refusal} Give {outcome.code}'s successor another in the venue's details.") from None


def _missing_prices(notice: Notice, calculation: Calculation) -> list[str]:
    """Name the prices that the notice needs and lacks: futures' for a final notice, and options' for the amounts."""
    return [
        f"{contract.unpriced:,} series of {contract.code} with open interest have no settlement price for"
        f" {calculation.trading_day}, such as {', '.join(contract.unpriced_examples)}."
        for contract in calculation.found.contracts
        if contract.unpriced and (contract.kind == "option") == (notice.kind == Kind.EQUALISATION)
    ]
