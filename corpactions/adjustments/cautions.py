"""Warnings that need the database: how an adjustment sits among other events and the calendar."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from corpactions.adjustments.cum_day import doubts_about_day
from corpactions.adjustments.missed import missed_series
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.adjustments.ordering import applied_before, applied_on_top
from corpactions.adjustments.overlooked import events_left_out
from corpactions.adjustments.rescinding import listed_since
from corpactions.adjustments.share_prices import (
    differing_other_prices,
    differing_prices,
    price_changed_since_final,
    prices_after_events,
)
from corpactions.adjustments.staleness import contracts_changed, correction_due
from corpactions.adjustments.valuing.cautions import doubts_about_price, settlement_warnings
from corpactions.adjustments.valuing.reading import open_sheet
from corpactions.engine.cautions import doubts_about
from corpactions.errors import Refused

_SAME_WEEK, _SAME_QUARTER = 7, 90


def warnings_on(adjustment: Adjustment, calculation: Calculation | None, *, today: date) -> list[str]:
    """What the approver should look at, though it need not be wrong."""
    if calculation is None:
        doubts = [doubt.message for doubt in doubts_about(adjustment.action.event)]
        return [*doubts, *_of_offer(adjustment), *_cautions(adjustment, today), *_past_meeting(adjustment, today)]
    of_engine = [warning.message for warning in calculation.found.warnings]
    return [
        *of_engine,
        *settlement_warnings(calculation, today=today),
        *prices_after_events(adjustment),
        *_of_correction(adjustment, calculation, today),
        *differing_prices(adjustment),
        *differing_other_prices(adjustment),
        *_of_earlier_events(adjustment),
        *events_left_out(adjustment, calculation, today=today),
        *_listed_for_ex_date(adjustment, calculation),
        *_cautions(adjustment, today),
    ]


def rescinded_for_this_date(adjustment: Adjustment) -> str:
    """Empty unless a final notice for the present ex-date has been rescinded, and none has followed it."""
    if adjustment.status != Adjustment.Status.OPEN or not adjustment.round:
        return ""
    last = adjustment.calculations.filter(purpose=Calculation.Purpose.RESCISSION, notices__state="issued").last()
    if last is None or last.ex_date != adjustment.action.ex_date:
        return ""
    return (
        f"The final notice for the ex-date {last.ex_date} was rescinded, and the event still has that date. Go on only"
        " if it does go ex on that day."
    )


def rescission_warnings(adjustment: Adjustment, *, today: date) -> Iterator[str]:
    applied = adjustment.applied_calculation
    if applied is None:
        return
    if applied.closes_out:
        yield "The contracts are listed again, and members must reverse the settlement. Say in the remarks when."
    elif today >= applied.ex_date and any(outcome.changes_anything for outcome in applied.outcomes):
        yield (
            f"The ex-date, {applied.ex_date}, has come, so contracts have traded on the new terms. The rescission does"
            " not undo trades, exercises or margin. Say in the remarks what happens to them."
        )
    if listed := listed_since(applied).count():
        yield f"{listed:,} series have been listed since. They stay, and may have the same terms as restored ones."
    elsewhere = adjustment.action.adjustments.filter(status=Adjustment.Status.APPLIED).exclude(pk=adjustment.pk)
    if venues := [str(other.venue) for other in elsewhere]:
        yield f"The event stays applied on {', '.join(venues)}. Its date can change once it is rescinded there."


def _of_offer(adjustment: Adjustment) -> Iterator[str]:
    with suppress(Refused):  # the notice's obstacles say why
        yield from doubts_about_price(open_sheet(adjustment))


def _of_correction(adjustment: Adjustment, calculation: Calculation, today: date) -> Iterator[str]:
    if missed := calculation.found.missed:
        examples = ", ".join(calculation.found.missed_examples)
        yield f"It takes in {missed:,} series that the final notice did not have, such as {examples}."
    base = adjustment.applied_calculation
    if base is None or calculation.base != base or calculation.purpose != Calculation.Purpose.FINAL:
        return
    if missed and (dated := missed_series(base).exclude(listed_from=None).first()):
        yield (
            f"The missed series are taken as listed after the adjustment of {dated.listed_from}, so that one is not"
            " applied to them. If they are older, import them again with the terms that it would have given them."
        )
    if (
        today >= base.ex_date
        and not base.closes_out
        and (calculation.found.changed_lines or contracts_changed(calculation))
    ):
        yield (
            f"The ex-date, {base.ex_date}, has come, so contracts have traded on the terms of the final notice. The"
            " correction does not undo trades, exercises or margin. Say in the remarks what happens to them."
        )


def _of_earlier_events(adjustment: Adjustment) -> Iterator[str]:
    for earlier in applied_before(adjustment):
        if due := correction_due(earlier.adjustment) or price_changed_since_final(earlier.adjustment):
            advice = (
                ""
                if applied_on_top(earlier.adjustment)
                else " Correct it first: afterwards, this one would have to be rescinded."
            )
            yield (
                f"This starts from an earlier event ({earlier.adjustment.action}, ex-date {earlier.ex_date}) whose"
                f" final notice is out of date. {due}{advice}"
            )


def _listed_for_ex_date(adjustment: Adjustment, calculation: Calculation) -> Iterator[str]:
    if adjustment.applied_calculation or calculation.closes_out:
        return
    if any(outcome.adjusted for outcome in calculation.outcomes) and (listed := listed_since(calculation).count()):
        yield f"It does not adjust {listed:,} series that were newly listed for the ex-date. Check their terms."


def _cautions(adjustment: Adjustment, today: date) -> Iterator[str]:
    action, venue = adjustment.action, adjustment.venue
    for other in seeming_duplicates(action):
        yield f"This may be a duplicate of event {other.pk} ({other}, ex-date {other.ex_date or 'unknown'})."
    if cancelled := action.adjustments.filter(status=Adjustment.Status.CANCELLED).first():
        yield f"The event has been cancelled on {cancelled.venue}."
    yield from doubts_about_day(adjustment)
    if rescinded := rescinded_for_this_date(adjustment):
        yield rescinded
    if action.ex_date is None or adjustment.status != Adjustment.Status.OPEN:
        return
    if not venue.calendar.is_open(action.ex_date):
        yield f"{venue} is closed on the ex-date, {action.ex_date}."
    if today >= action.ex_date:
        yield f"The ex-date, {action.ex_date}, has already come."
    if action.meeting_date and action.meeting_date >= action.ex_date:
        yield f"The shareholders' meeting, on {action.meeting_date}, is not before the ex-date."


def _past_meeting(adjustment: Adjustment, today: date) -> Iterator[str]:
    """Only a preliminary notice prints the condition."""
    day = adjustment.action.meeting_date
    if day and day < today:
        yield f"The shareholders' meeting was on {day}, but the event is still marked as subject to it."


def seeming_duplicates(action: CorporateAction) -> list[CorporateAction]:
    """Live events of the company and of the same sort: within a week, or within a quarter with the same effect."""
    alike = CorporateAction.objects.filter(
        company=action.company_id,
        adjustments__status__in=[Adjustment.Status.OPEN, Adjustment.Status.APPLIED],
    )
    return [other for other in alike.exclude(pk=action.pk).distinct() if _seem_one(action, other)]


def _seem_one(action: CorporateAction, other: CorporateAction) -> bool:
    if not action.event.may_repeat(other.event):
        return False
    same_terms = action.event.has_effect_of(other.event)
    if action.ex_date is None or other.ex_date is None:
        return same_terms or action.ex_date == other.ex_date
    return abs((action.ex_date - other.ex_date).days) <= (_SAME_QUARTER if same_terms else _SAME_WEEK)
