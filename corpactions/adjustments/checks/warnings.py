"""Warnings that need the database: how an adjustment sits among other events and the calendar."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from corpactions.adjustments.calculation.reversal import listed_since
from corpactions.adjustments.checks.staleness import contracts_changed, correction_due
from corpactions.adjustments.checks.venues import events_left_out
from corpactions.adjustments.inputs.contracts import missed_series
from corpactions.adjustments.inputs.prices import (
    differing_other_prices,
    differing_prices,
    price_changed_since_final,
    prices_after_events,
)
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.adjustments.timeline import applied_before, applied_on_top
from corpactions.adjustments.valuation.sheet import OpenSheet, open_sheet
from corpactions.adjustments.valuation.volatilities import doubts_about_implied
from corpactions.engine.errors import some_of
from corpactions.engine.fair_value import MODEL_IS_ASSUMED
from corpactions.engine.rounding import plain
from corpactions.engine.warnings import strikes_far_from, warnings_on_terms
from corpactions.errors import Refused
from corpactions.reference.models import Calendar, Series
from corpactions.reference.shipped import calendar_of_country

_SAME_WEEK, _SAME_QUARTER = 7, 90


def warnings_on(adjustment: Adjustment, calculation: Calculation | None, *, today: date) -> list[str]:
    """What the approver should look at, though it need not be wrong."""
    if calculation is None:
        doubts = [doubt.message for doubt in warnings_on_terms(adjustment.action.event)]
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


def doubts_about_price(opened: OpenSheet | None) -> Iterator[str]:
    """Before any calculation, so that an offer typed in pounds for pence does not reach the preliminary notice."""
    if opened is None or opened.price is None:
        return
    on_share = [pk for pk, closing in opened.closings.items() if not closing.contract.deliverable]
    options = Series.objects.filter(contract__in=on_share, expiry__gte=opened.valuation_date, lepo=False)
    strikes = set(filter(None, options.values_list("strike", flat=True)))
    if far := strikes_far_from(opened.price, strikes):
        yield f"The reference price of {opened.event.currency} {plain(opened.price)} is far from {far}."


def settlement_warnings(calculation: Calculation, *, today: date) -> Iterator[str]:
    sheet, adjustment = calculation.given.sheet, calculation.adjustment
    if sheet is None:
        return
    if sheet.origins.by_tree or sheet.origins.forward:
        yield MODEL_IS_ASSUMED
    if overridden := [one.series for one in sheet.overrides]:
        yield f"The analyst has overridden {len(overridden):,} series: {some_of(overridden)}."
    unpriced = calculation.lines.filter(reason="", cash_settlement=None).exclude(open_interest=0)
    if codes := list(unpriced.order_by("pk").values_list("code", flat=True)):
        yield (
            f"{len(codes):,} series have no settlement price for {calculation.trading_day}, so the notice gives their"
            f" fair value but no amount: {some_of(codes)}."
        )
    if calculation == adjustment.applied_calculation:
        return
    yield from doubts_about_implied(OpenSheet(adjustment))
    if sheet.payment_date < today and calculation.found.changed_lines != 0:
        yield f"The payment date, {sheet.payment_date}, has passed. Set another on the valuation sheet."


def doubts_about_day(adjustment: Adjustment) -> Iterator[str]:
    day, ex_date, company = adjustment.last_cum_day, adjustment.action.ex_date, adjustment.action.company
    if day is None or ex_date is None:
        return
    home = company.home_calendar
    if adjustment.set_cum_day:
        if day != adjustment.cum_day_by_calendars:
            yield (
                f"The last cum day was set to {day}, though the calendars give {adjustment.cum_day_by_calendars}:"
                f" {adjustment.cum_day_reason}"
            )
    elif (
        home and home.first_day < day < ex_date <= home.last_day and (traded := home.trading_day_before(ex_date)) > day
    ):
        yield f"The share still trades cum on {traded}, when {adjustment.venue} is closed. The last cum day is {day}."
    elif home is None:
        likely = Calendar.objects.filter(code=calendar_of_country(company.isin) or "").first()
        if likely and likely.is_known_closed(day):
            yield f"{likely} is closed on {day}. If it is the share's home market, give {company} its calendar."
