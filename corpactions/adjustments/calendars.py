"""An adjustment's days and the calendars: which days are still provisional, and what a change of a calendar moves."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from datetime import date, timedelta
from functools import partial
from typing import Any

from django.db.models import F
from django.dispatch import receiver

from corpactions.adjustments.models import Adjustment, FollowUp, Sheet
from corpactions.engine.errors import Warning
from corpactions.engine.phrases import long_date
from corpactions.errors import Refused
from corpactions.reference.calendars.changes import CalendarChange, Consequence, consequences_wanted
from corpactions.reference.calendars.expiries import expiry_moves
from corpactions.reference.models import Calendar
from corpactions.tabular.typed import day_in_words

# Further than this from its ex-date, an adjustment has no day that a calendar gives.
_REACH = timedelta(days=92)


def unconfirmed_cum_day(adjustment: Adjustment) -> str:
    """Why the last cum day is not sure enough for a final notice. Empty if it is."""
    ex_date = adjustment.action.ex_date
    if ex_date is None or adjustment.set_cum_day or adjustment.status != Adjustment.Status.OPEN:
        return ""
    calendars = (adjustment.venue.calendar, adjustment.action.company.home_calendar)
    provisional = next((one for one in calendars if one and one.is_provisional(ex_date)), None)
    if provisional is None:
        return ""
    return (
        f"The last cum day, {adjustment.last_cum_day}, is provisional: {_confirmed_until(provisional)}. Before the"
        " final notice, import that calendar's closed days, or set the last cum day by hand."
    )


def refuse_unless_days_confirmed(adjustment: Adjustment) -> None:
    """For a final notice."""
    if why := unconfirmed_cum_day(adjustment) or _unconfirmed_settlement_day(adjustment):
        raise Refused(why)


def provisional_days(adjustment: Adjustment, *, today: date) -> Iterator[Warning]:
    """A warning for each day that a provisional calendar gives."""
    if why := unconfirmed_cum_day(adjustment):
        yield Warning("provisional_cum_day", why)
    if why := _unconfirmed_settlement_day(adjustment):
        yield Warning("provisional_payment_day", why)
    calendar, paid_on = adjustment.venue.calendar, _equalisation_day(adjustment)
    if paid_on and calendar.is_provisional(max(paid_on, today)):
        words = f"The day of the equalisation payment is provisional: {_confirmed_until(calendar)}."
        yield Warning("provisional_payment_day", words)


def _unconfirmed_settlement_day(adjustment: Adjustment) -> str:
    calendar, day = adjustment.venue.calendar, adjustment.last_cum_day
    if day is None or not adjustment.is_live or not calendar.is_provisional(day + _REACH):
        return ""
    if (paid_on := _settlement_day(adjustment)) is None or not calendar.is_provisional(paid_on):
        return ""
    return (
        f"The payment day, {paid_on}, is provisional: {_confirmed_until(calendar)}. Before the final notice, import"
        " that calendar's closed days, or set the payment date on the valuation sheet."
    )


def _confirmed_until(calendar: Calendar) -> str:
    return f"the {calendar} calendar is confirmed only until {long_date(calendar.last_day)}"


def _settlement_day(adjustment: Adjustment) -> date | None:
    """The day on which fair values are paid, if the calendar gives it."""
    ex_date, day = adjustment.action.ex_date, adjustment.last_cum_day
    sheet = Sheet.objects.filter(adjustment=adjustment, payment_date=None)
    if not (ex_date and day and adjustment.action.event.may_end_contracts and sheet.exists()):
        return None
    rules = adjustment.venue.rulebook_on(ex_date).rules
    return adjustment.venue.calendar.add_trading_days(day, rules.fair_value_payment_days.value)


def _equalisation_day(adjustment: Adjustment) -> date | None:
    """The rulebook's day for the equalisation payment, if the final notice promised one."""
    applied = adjustment.applied_calculation
    if applied is None or not applied.needs_equalisation:
        return None
    form = next(filter(None, (outcome.decision.conventions.equalisation for outcome in applied.outcomes)), None)
    return adjustment.venue.calendar.add_trading_days(applied.trading_day, form.payment_days) if form else None


@receiver(consequences_wanted)
def consequences_for_events(*, change: CalendarChange, **kwargs: Any) -> list[Consequence]:
    near = Adjustment.objects.filter(
        status__in=Adjustment.LIVE,
        action__ex_date__range=(min(change.days) - _REACH, max(change.days) + _REACH),
    )
    found = list[Consequence]()
    for adjustment in near.select_related("action__company", "applied_calculation").prefetch_related("venue__calendar"):
        if change.before in (adjustment.venue.calendar, adjustment.action.company.home_calendar):
            with suppress(Refused):  # its own page says what is wrong with its dates or its rulebook
                found += _of_adjustment(_by(change.before, adjustment), _by(change.after, adjustment), change)
    return [*found, *_of_follow_ups(change)]


def _by(calendar: Calendar, adjustment: Adjustment) -> Adjustment:
    """A copy that works out its days by this state of the calendar."""
    other, action, company = copy(adjustment), copy(adjustment.action), copy(adjustment.action.company)
    if company.home_calendar == calendar:
        company.home_calendar = calendar
    if adjustment.venue.calendar == calendar:
        other.venue = adjustment.venue.with_calendar(calendar)
    action.company, other.action = company, action
    return other


def _of_adjustment(before: Adjustment, after: Adjustment, change: CalendarChange) -> Iterator[Consequence]:
    subject, ex_date = f"{before} (event {before.action_id})", before.action.ex_date
    old, new, is_open = before.last_cum_day, after.last_cum_day, before.status == Adjustment.Status.OPEN
    if not (ex_date and old and new):
        return
    if change.closes(ex_date):
        yield Consequence(subject, f"The ex-date, {day_in_words(ex_date)}, is now a closed day.", moves=False)
    if old != new:
        words = (
            f"The last cum day and the final notice's deadline move from {day_in_words(old)} to {day_in_words(new)}."
        )
        if before.cum_price or before.component_prices:
            words += " The prices that were entered for the old day are cleared."
        yield Consequence(subject, words, write=partial(_start_afresh, before.pk))
    elif change.closes(old) or after.cum_day_by_calendars not in (old, before.cum_day_by_calendars):
        why = "it was set by hand" if is_open else "the final notice has been issued"
        words = f"The last cum day stays {day_in_words(old)}, as {why}. The calendars now give"
        yield Consequence(subject, f"{words} {after.cum_day_by_calendars}.", moves=False)
    equalised = before.notices.filter(kind="equalisation", state="issued", round=before.round).exists()
    payments: list[tuple[str, Callable[[Adjustment], date | None], bool]] = [
        ("the fair values", _settlement_day, is_open),
        ("the equalisation amounts", _equalisation_day, not equalised),
    ]
    for what, day_of, moves in payments:
        if (was := day_of(before)) and (now := day_of(after)) and was != now:
            words = f"moves from {day_in_words(was)} to {day_in_words(now)}"
            if not moves:
                words = f"stays as the notice gave it. The calendar now gives {now}, and not {was}"
            yield Consequence(subject, f"The payment day of {what} {words}.", moves=moves)


def _start_afresh(pk: int) -> None:
    """Clear the old day's prices. The new revision stops one that is being typed into a page that shows that day."""
    Adjustment.objects.filter(pk=pk).update(cum_price=None, component_prices={}, revision=F("revision") + 1)


def _of_follow_ups(change: CalendarChange) -> Iterator[Consequence]:
    for venue in change.before.venues.all():
        expiries = dict(expiry_moves(venue, change))
        pending = FollowUp.objects.filter(
            adjustment__venue=venue, state__in=FollowUp.PENDING, due_on__in={*change.days, *expiries}
        )
        for follow_up in pending.select_related("contract__predecessor"):
            subject, old, new = f"{follow_up} on {venue}", follow_up.due_on, None
            if follow_up.kind == FollowUp.Kind.HALT:  # it is due at the last expiry
                new = expiries.get(old)
            elif follow_up.kind == FollowUp.Kind.DISCONTINUE and change.closes(old):
                new = change.after.trading_day_after(old)
            if new:
                yield Consequence(
                    subject,
                    f"Its deadline moves from {day_in_words(old)} to {day_in_words(new)}.",
                    write=partial(FollowUp.objects.filter(pk=follow_up.pk).update, due_on=new),
                )
            elif change.closes(old):
                yield Consequence(subject, f"It is due on {day_in_words(old)}, which is now closed.", moves=False)
