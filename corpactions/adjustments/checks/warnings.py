"""The warnings that need the database: how an adjustment sits among other events, prices and calendars."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Count, Exists, OuterRef

from corpactions.adjustments.calendars import provisional_days
from corpactions.adjustments.checks.staleness import (
    NEEDS_CORRECTION,
    Cause,
    first_of,
    staleness_in,
    with_way_out,
)
from corpactions.adjustments.checks.venues import events_left_out
from corpactions.adjustments.inputs.contracts import listed_since
from corpactions.adjustments.inputs.prices import prices_in_terms, prices_used, used_elsewhere
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, Line
from corpactions.adjustments.timeline.turns import EveningPrice, Timeline, Turn, once_a_timeline, turn_of
from corpactions.adjustments.valuation.sheet import OpenSheet, open_sheet
from corpactions.adjustments.valuation.volatilities import warnings_on_implied
from corpactions.engine.errors import Warning, some_of
from corpactions.engine.fair_value import MODEL_IS_ASSUMED
from corpactions.engine.rounding import plain
from corpactions.engine.warnings import strikes_far_from, warnings_on_terms
from corpactions.errors import Refused
from corpactions.reference.models import Calendar, Series
from corpactions.reference.shipped import calendar_of_country

_SAME_WEEK, _SAME_QUARTER = 7, 90


def warnings_on(
    adjustment: Adjustment, calculation: Calculation | None, *, today: date, turn: Turn | None = None
) -> list[Warning]:
    """What the approver should look at, though it need not be wrong. Likely slips come first."""
    turn = turn or turn_of(adjustment)
    if calculation is None:
        found = [*warnings_on_terms(adjustment.action.event), *_on_offer(turn), *_on_past_meeting(turn.action, today)]
    else:
        found = [
            *calculation.found.warnings,
            *_on_settlement(adjustment, calculation, today),
            *_on_prices(turn),
            *_on_correction(turn, calculation, today),
            *_on_earlier_events(turn),
            *events_left_out(turn, calculation, today=today),
            *_on_new_listings(turn, calculation),
        ]
    found += [*_on_event(turn), *_on_last_cum_day(turn), *_on_ex_date(turn, today)]
    found += provisional_days(adjustment, today=today)
    return sorted(found, key=lambda warning: -warning.weight)


def warnings_on_rescission(adjustment: Adjustment, *, today: date) -> Iterator[Warning]:
    applied = adjustment.applied_calculation
    if applied is None:
        return
    if applied.closes_out:
        words = "The contracts are listed again, and members must reverse the settlement. Say in the remarks when."
        yield Warning("settlement_reversed", words)
    elif today >= applied.ex_date and any(outcome.changes_anything for outcome in applied.outcomes):
        yield _has_traded(applied, "the new terms", "rescission")
    if listed := listed_since(applied).count():
        words = f"{listed:,} series have been listed since. They stay, and may have the same terms as restored ones."
        yield Warning("listed_since", words)
    elsewhere = adjustment.action.adjustments.filter(status=Adjustment.Status.APPLIED).exclude(pk=adjustment.pk)
    if venues := ", ".join(str(other.venue) for other in elsewhere):
        words = f"The event stays applied on {venues}. Its date can change once it is rescinded there."
        yield Warning("applied_elsewhere", words)


def rescinded_for_this_date(adjustment: Adjustment) -> Iterator[Warning]:
    """Warn if a final notice for the present ex-date has been rescinded, and none has followed it."""
    if adjustment.status != Adjustment.Status.OPEN or not adjustment.round:
        return
    last = adjustment.calculations.filter(purpose=Calculation.Purpose.RESCISSION, notices__state="issued").last()
    if last and last.ex_date == adjustment.action.ex_date:
        yield Warning(
            "rescinded",
            f"The final notice for the ex-date {last.ex_date} was rescinded, and the event still has that date."
            " Go on only if it does go ex on that day.",
        )


def far_reference_price(opened: OpenSheet | None) -> Iterator[Warning]:
    """Warn before any calculation, so that an offer typed in pounds for pence does not reach the preliminary notice."""
    if opened is None or opened.price is None:
        return
    on_share = [pk for pk, closing in opened.closings.items() if not closing.contract.deliverable]
    options = Series.objects.filter(contract__in=on_share, expiry__gte=opened.valuation_date, lepo=False)
    if far := strikes_far_from(opened.price, set(filter(None, options.values_list("strike", flat=True)))):
        words = f"The reference price of {opened.event.currency} {plain(opened.price)} is far from {far}."
        yield Warning("far_cum_price", words)


def seeming_duplicates(action: CorporateAction) -> list[CorporateAction]:
    """Live events of the company and of the same sort: within a week, or within a quarter with the same effect."""
    return [other for other in _live_events_near([action])[action.company_id] if _seem_one(action, other)]


def _live_events_near(actions: list[CorporateAction]) -> dict[int, list[CorporateAction]]:
    """The live events that one of these may repeat, by company."""
    live = CorporateAction.objects.filter(
        Exists(Adjustment.objects.filter(action=OuterRef("pk"), status__in=Adjustment.LIVE)),
        company__in={action.company_id for action in actions},
    )
    if all(action.ex_date for action in actions):
        first = min(action.ex_date or date.max for action in actions)
        live = live.exclude(ex_date__lt=first - timedelta(days=_SAME_QUARTER))
    by_company = defaultdict(list)
    for other in live.select_related("company").order_by("pk"):
        by_company[other.company_id].append(other)
    return by_company


def _seem_one(action: CorporateAction, other: CorporateAction) -> bool:
    if other == action or not action.event.may_repeat(other.event):
        return False
    same_terms = action.event.has_effect_of(other.event)
    if action.ex_date is None or other.ex_date is None:
        return same_terms or action.ex_date == other.ex_date
    return abs((action.ex_date - other.ex_date).days) <= (_SAME_QUARTER if same_terms else _SAME_WEEK)


def _on_offer(turn: Turn) -> Iterator[Warning]:
    with suppress(Refused):  # the notice's obstacles say why
        yield from far_reference_price(open_sheet(turn.adjustment, turn.situation))


def _on_past_meeting(action: CorporateAction, today: date) -> Iterator[Warning]:
    if (day := action.meeting_date) and day < today:
        words = f"The shareholders' meeting was on {day}, but the event is still marked as subject to it."
        yield Warning("past_meeting", words)


def _on_settlement(adjustment: Adjustment, calculation: Calculation, today: date) -> Iterator[Warning]:
    if (sheet := calculation.given.sheet) is None:
        return
    if sheet.origins.by_tree or sheet.origins.forward:
        yield Warning("model_assumed", MODEL_IS_ASSUMED)
    if overridden := [one.series for one in sheet.overrides]:
        yield Warning("overridden", f"The analyst has overridden {len(overridden):,} series: {some_of(overridden)}.")
    unpriced = calculation.lines.filter(reason="", cash_settlement=None).exclude(open_interest=0)
    if codes := list(unpriced.order_by("pk").values_list("code", flat=True)):
        yield Warning(
            "missing_price",
            f"{len(codes):,} series have no settlement price for {calculation.trading_day}, so the notice gives their"
            f" fair value but no amount: {some_of(codes)}.",
        )
    if calculation != adjustment.applied_calculation:
        yield from warnings_on_implied(OpenSheet(adjustment))
        if sheet.payment_date < today and calculation.found.changed_lines != 0:
            words = f"The payment date, {sheet.payment_date}, has passed. Set another on the valuation sheet."
            yield Warning("payment_date_passed", words)


def _on_prices(turn: Turn) -> Iterator[Warning]:
    """Hold each price against what the timeline says that the share is worth, and against other venues' figures."""
    for price, worth in prices_used(turn):
        others = {other.price: f"{other.venue} uses" for other in used_elsewhere(turn, worth)}
        if worth.offered and not worth.agrees_with(price) and not worth.overtakes(price):
            others.setdefault(worth.offered, "the share prices give" if worth.after else "the share prices have")
        if differing := [f"{who} {other:f}" for other, who in others.items() if other != price]:
            yield Warning("prices_differ", f"The {worth} is {price:f} here, but {' and '.join(differing)}.")
        yield from _on_earlier_ex(turn, price, worth)
    for price, worth in prices_in_terms(turn):
        if worth.offered and not worth.agrees_with(price) and not worth.overtakes(price):
            company = worth.quote.company
            words = f"The terms value a share of {company} at {price:f}, but the {worth} is {worth.offered:f}."
            yield Warning("prices_differ", words)
        yield from _on_earlier_ex(turn, price, worth)


def _on_earlier_ex(turn: Turn, price: Decimal, worth: EveningPrice) -> Iterator[Warning]:
    """Warn of a price that must be taken after the share's earlier events, unless it is known to be."""
    if not worth.after or (worth.offered and not worth.overtakes(price)):
        return
    company, goes = worth.quote.company, "goes" if len(worth.after) == 1 else "go"
    which = "the cum price must be the share's" if company == turn.action.company else "its price must be the"
    words = f"The {worth.events} of {company} {goes} ex on the same day, so {which} price after {worth.them}."
    if worth.overtakes(price):
        after = f", and after {worth.them} the share is worth {worth.offered:f}" if worth.offered else ""
        yield Warning("price_before_event", f"{words} But {price:f} is the {worth.quote}{after}.")
    else:
        yield Warning("price_unchecked", f"{words} The kept prices do not tell whether {price:f} is.")


def _on_correction(turn: Turn, calculation: Calculation, today: date) -> Iterator[Warning]:
    if missed := calculation.found.missed:
        examples = ", ".join(calculation.found.missed_examples)
        words = f"It takes in {missed:,} series that the final notice did not have, such as {examples}."
        yield Warning("missed_series", words)
    base = turn.adjustment.applied_calculation
    if base is None or calculation.corrected != base:
        return
    if missed and (day := next(filter(None, (one.listed_from for one in turn.timeline.missed[base.pk])), None)):
        yield Warning(
            "missed_series",
            f"The missed series are taken as listed after the adjustment of {day}, so that one is not applied to"
            " them. If they are older, import them again with the terms that it would have given them.",
        )
    if today >= base.ex_date and not base.closes_out and calculation.differs_from_base:
        yield _has_traded(base, "the terms of the final notice", "correction")


def _has_traded(applied: Calculation, terms: str, notice: str) -> Warning:
    return Warning(
        "has_traded",
        f"The ex-date, {applied.ex_date}, has come, so contracts have traded on {terms}. The {notice} does not undo"
        " trades, exercises or margin. Say in the remarks what happens to them.",
    )


def _on_earlier_events(turn: Turn) -> Iterator[Warning]:
    stale = _stale_earlier_runs(turn.timeline)
    for earlier, due in (stale[run] for run in turn.before if run in stale):
        advice = "" if earlier.on_top else " Correct it first: afterwards, this one would have to be rescinded."
        words = f"This starts from an earlier event ({earlier.action.dated}) whose final notice is out of date."
        yield Warning("earlier_event_stale", f"{words} {due}{advice}")


@once_a_timeline
def _stale_earlier_runs(timeline: Timeline) -> dict[Calculation, tuple[Turn, str]]:
    """The runs that these turns start from and that need a correction, each with its turn and the reason.

    One whose series have all expired bears on no later event, and a share may have years of those.
    """
    before = {run for turn in timeline.turns for run in turn.before}
    first_day = min(filter(None, (turn.action.ex_date for turn in timeline.turns)), default=date.min)
    alive = Exists(Line.objects.filter(calculation=OuterRef("pk"), expiry__gte=first_day))
    runs = Calculation.objects.filter(alive, pk__in=[run.pk for run in before]).values_list("pk", flat=True)
    bearing = {*runs, *(run.pk for run in before if timeline.missed[run.pk])}
    earlier = Timeline(run.adjustment for run in before if run.pk in bearing)
    reasons, stale = staleness_in(earlier), {}
    for turn in earlier.turns:
        run = turn.adjustment.applied_calculation
        if run and (due := first_of(reasons[run], *NEEDS_CORRECTION, Cause.KEPT_PRICE)):
            stale[run] = turn, with_way_out(due, turn)
    return stale


def _on_new_listings(turn: Turn, calculation: Calculation) -> Iterator[Warning]:
    if turn.adjustment.applied_calculation or calculation.closes_out or not calculation.adjusts:
        return
    listings = (one for pk in calculation.contract_ids for one in _new_listings(turn.timeline)[pk])
    if listed := sum(count for day, count in listings if day >= calculation.ex_date):
        words = f"It does not adjust {listed:,} series that were newly listed for the ex-date. Check their terms."
        yield Warning("listed_since", words)


@once_a_timeline
def _new_listings(timeline: Timeline) -> dict[int, list[tuple[date, int]]]:
    """How many series each contract has that are listed from a day, for each such day."""
    dated = Series.objects.filter(contract__in=timeline.situations.all_contracts).exclude(listed_from=None)
    listings = defaultdict(list)
    for contract_id, day, count in dated.order_by().values_list("contract", "listed_from").annotate(Count("pk")):
        listings[contract_id].append((day, count))
    return listings


def _on_event(turn: Turn) -> Iterator[Warning]:
    action = turn.action
    for other in _events_near(turn.timeline)[action.company_id]:
        if _seem_one(action, other):
            yield Warning("duplicate_event", f"This may be a duplicate of event {other.pk} ({other.dated}).")
    if venue := _cancelled_on(turn.timeline).get(action.pk):
        yield Warning("cancelled_elsewhere", f"The event has been cancelled on {venue}.")
    yield from rescinded_for_this_date(turn.adjustment)


@once_a_timeline
def _events_near(timeline: Timeline) -> dict[int, list[CorporateAction]]:
    return _live_events_near([turn.action for turn in timeline.turns])


@once_a_timeline
def _cancelled_on(timeline: Timeline) -> dict[int, str]:
    """The name of a venue on which each event has been cancelled."""
    own = Adjustment.objects.filter(action__in=[turn.action for turn in timeline.turns])
    return dict(own.filter(status=Adjustment.Status.CANCELLED).reverse().values_list("action", "venue__name"))


def _on_last_cum_day(turn: Turn) -> Iterator[Warning]:
    adjustment = turn.adjustment
    day, ex_date, company = adjustment.last_cum_day, adjustment.action.ex_date, adjustment.action.company
    if day is None or ex_date is None:
        return
    home = company.home_calendar
    if adjustment.set_cum_day:
        if day != (usual := adjustment.cum_day_by_calendars):
            words = f"The last cum day was set to {day}, though the calendars give {usual}: {adjustment.cum_day_reason}"
            yield Warning("cum_day_set", words)
    elif home and home.first_day < day < ex_date:
        if (traded := home.trading_day_before(ex_date)) > day:
            words = f"The share still trades cum on {traded}, when {adjustment.venue} is closed."
            yield Warning("still_trades_cum", f"{words} The last cum day is {day}.")
    elif home is None and (likely := _likely_home(turn)) and likely.is_known_closed(day):
        words = f"{likely} is closed on {day}. If it is the share's home market, give {company} its calendar."
        yield Warning("home_market_unknown", words)


def _on_ex_date(turn: Turn, today: date) -> Iterator[Warning]:
    action, venue, day = turn.action, turn.adjustment.venue, turn.action.ex_date
    if day is None or turn.adjustment.status != Adjustment.Status.OPEN:
        return
    if not venue.calendar.is_open(day):
        yield Warning("closed_on_ex_date", f"{venue} is closed on the ex-date, {day}.")
    elif (home := action.company.home_calendar or _likely_home(turn)) and home.is_known_closed(day):
        which = "The share's home market" if action.company.home_calendar else "The share's likely home market"
        yield Warning("closed_on_ex_date", f"{which}, {home}, is closed on the ex-date, {day}.")
    if today >= day:
        yield Warning("ex_date_has_come", f"The ex-date, {day}, has already come.")
    if action.meeting_date and action.meeting_date >= day:
        yield Warning(
            "late_meeting", f"The shareholders' meeting, on {action.meeting_date}, is not before the ex-date."
        )


def _likely_home(turn: Turn) -> Calendar | None:
    return _calendars(turn.timeline).get(calendar_of_country(turn.action.company.isin) or "")


@once_a_timeline
def _calendars(timeline: Timeline) -> dict[str, Calendar]:
    return Calendar.objects.in_bulk(field_name="code")
