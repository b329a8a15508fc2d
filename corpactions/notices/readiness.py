"""What stands between a notice and its next step, and who may take that step."""

from datetime import date

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments import staleness
from corpactions.adjustments.cautions import warnings_on
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.successors import current_successor, listed_ahead
from corpactions.audit.chain import digest_of
from corpactions.audit.revisions import authors
from corpactions.errors import Refused
from corpactions.notices.content.composing import compose
from corpactions.notices.models import Notice

Kind, State = Notice.Kind, Notice.State


def latest_calculation(notice: Notice) -> Calculation | None:
    """The run that the notice would rest on if it were submitted now."""
    if notice.kind == Kind.FINAL:
        return staleness.latest_for_final(notice.adjustment)
    return staleness.latest_for_equalisation(notice.adjustment) if notice.kind == Kind.EQUALISATION else None


def shown_calculation(notice: Notice) -> Calculation | None:
    """A draft follows the latest run. From submission on, a notice keeps its own."""
    return latest_calculation(notice) if notice.state == State.DRAFT else notice.calculation


def refuse_unless_due(adjustment: Adjustment, kind: str) -> None:
    """Whether a notice of this kind makes sense at this stage."""
    applied = adjustment.applied_calculation
    if not adjustment.is_live:
        raise Refused(f"The adjustment is {adjustment.status}.")
    if applied and kind in (Kind.PRELIMINARY, Kind.CANCELLATION):
        raise Refused("The final notice has been issued and the series are adjusted. Only a correction can follow.")
    if kind == Kind.CANCELLATION and not Notice.in_force(adjustment, Kind.PRELIMINARY):
        raise Refused("Members have not been told of this event, so withdraw the adjustment instead.")
    if kind == Kind.FINAL and not staleness.latest_for_final(adjustment):
        raise Refused("Enter the cum price and calculate first.")
    if kind == Kind.EQUALISATION:
        if applied is None:
            raise Refused("An equalisation notice follows the final notice, which has not been issued.")
        if not staleness.equalisation_due(adjustment) and not Notice.in_force(adjustment, Kind.EQUALISATION):
            raise Refused("No equalisation payment is due.")


def obstacles(notice: Notice, *, today: date) -> list[str]:
    """Why an unissued notice cannot go on as it is. Empty if it can."""
    calculation = latest_calculation(notice)
    try:
        refuse_unless_due(notice.adjustment, notice.kind)
        found = _stale_figures(notice, calculation) if calculation else []
        if found:
            return found
        if calculation and notice.kind == Kind.FINAL:
            _refuse_taken_codes(notice.adjustment, calculation)
        content = compose(notice, calculation, today=today)
    except Refused as refusal:
        return [str(refusal)]
    if notice.state != State.DRAFT:
        if calculation != notice.calculation:
            return ["The figures have been calculated again since it was submitted."]
        if digest_of(content) != notice.content_digest:
            return ["Something that the notice prints has changed since it was submitted."]
    if notice.kind == Kind.CANCELLATION and not notice.remarks:
        return ["Say in the remarks why the event is cancelled."]
    if notice.replaces_id and not content["changes"] and not notice.remarks:
        return ["Nothing differs from the notice that it replaces. Change the data, or explain it in the remarks."]
    return _missing_prices(notice, calculation) if calculation else []


def too_early(notice: Notice, *, today: date) -> str:
    last_cum_day = notice.calculation and notice.calculation.trading_day
    if notice.kind == Kind.FINAL and last_cum_day and today < last_cum_day:
        return f"A final notice cannot be issued before the last cum day, {last_cum_day}."
    return ""


def warnings(notice: Notice, *, today: date) -> list[str]:
    if notice.kind == Kind.CANCELLATION or notice.state not in Notice.UNISSUED:
        return []
    return warnings_on(notice.adjustment, shown_calculation(notice), today=today)


def contributors(notice: Notice) -> set[int]:
    """The ids of all who drafted or edited the notice, or entered what it rests on."""
    adjustment = notice.adjustment
    entered = ["price_market", "successor_codes", *(["cum_price"] if notice.has_figures else [])]
    # Entering the same price again changes no field, but it does ask for a calculation.
    calculations = (
        adjustment.calculations.exclude(requested_by=None) if notice.has_figures else Calculation.objects.none()
    )
    return (
        authors(notice, ["drafted_by", "remarks"])
        | set(notice.history.exclude(submitted_by=None).values_list("submitted_by", flat=True))
        | authors(adjustment, entered)
        | set(calculations.values_list("requested_by", flat=True))
        | set(adjustment.action.history.values_list("history_user", flat=True))
    )


def steps_open_to(notice: Notice, user: User) -> set[str]:
    """The workflow functions that this user's roles allow in the notice's state."""
    steps = set()
    if user.has_role(Role.DRAFTER) and notice.state in Notice.UNISSUED:
        steps |= {"edit", "submit", "discard"} if notice.state == State.DRAFT else {"reopen", "discard"}
    if user.has_role(Role.APPROVER) and notice.state in (State.IN_REVIEW, State.APPROVED):
        steps.add("send_back")
        if notice.state == State.IN_REVIEW and user.pk not in contributors(notice):
            steps.add("approve")
    if user.has_role(*DESK) and notice.state == State.APPROVED:
        steps.add("issue")
    return steps


def _stale_figures(notice: Notice, calculation: Calculation) -> list[str]:
    if notice.kind == Kind.FINAL:
        return staleness.changes_since(calculation, notice.adjustment)
    if due := staleness.correction_due(notice.adjustment):
        return [f"{due} Discard this notice and correct that one first, or undo the change."]
    if staleness.market_data_changed(calculation):
        return [f"The market data of {calculation.trading_day} changed after the amounts were calculated."]
    return []


def _refuse_taken_codes(adjustment: Adjustment, calculation: Calculation) -> None:
    """Issuing would refuse them too, but only after approval."""
    succeeded = [row["id"] for row in calculation.contracts if row["successor"]]
    for contract in adjustment.contracts.filter(pk__in=succeeded, code__in=adjustment.successor_codes):
        try:
            if not current_successor(contract):
                listed_ahead(adjustment, contract, adjustment.successor_codes[contract.code])
        except Refused as refusal:
            raise Refused(f"{refusal} Give {contract}'s successor another in the venue's details.") from None


def _missing_prices(notice: Notice, calculation: Calculation) -> list[str]:
    """A final notice prints futures' reference prices, and an equalisation notice options' amounts."""
    return [
        f"{contract['unpriced']:,} series of {contract['code']} with open interest have no settlement price for"
        f" {calculation.trading_day}, such as {', '.join(contract['unpriced_examples'])}."
        for contract in calculation.summary["contracts"]
        if contract["unpriced"] and (contract["kind"] == "option") == (notice.kind == Kind.EQUALISATION)
    ]
