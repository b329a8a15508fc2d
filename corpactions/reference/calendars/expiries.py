"""What a change of a calendar does to series: an expiry that was worked out from a month follows it."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from functools import cache, partial
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet
from django.dispatch import receiver

from corpactions.engine.errors import some_of
from corpactions.reference.bulk import Among
from corpactions.reference.calendars.changes import CalendarChange, Consequence, consequences_wanted
from corpactions.reference.models import MarketData, Series, Venue
from corpactions.tabular.typed import day_in_words

_IDENTITY = ("contract_id", "right", "strike", "size", "version", "designation", "lepo")
_LONGEST_DELAY = timedelta(days=14)  # of an expiry that holidays put off, perhaps into the next month


class ExpiryMove(NamedTuple):
    old: date
    new: date


@receiver(consequences_wanted)
def consequences_for_series(*, change: CalendarChange, **kwargs: Any) -> list[Consequence]:
    return [one for venue in change.before.venues.all() for one in _on_venue(venue, change)]


def expiry_moves(venue: Venue, change: CalendarChange) -> list[ExpiryMove]:
    """For each month whose expiry changes, every day that it may be stored under, with its new day."""
    before, after = venue.with_calendar(change.before), venue.with_calendar(change.after)
    near = {nearby for day in change.days for nearby in (day, day - _LONGEST_DELAY)}
    moves = []
    for month in sorted({(day.year, day.month) for day in near}):
        if (old := before.expiry_of(*month)) != (new := after.expiry_of(*month)):
            moves += [ExpiryMove(day, new) for day in (old, *before.holidays_at_expiry(*month)) if day != new]
    return moves


def _on_venue(venue: Venue, change: CalendarChange) -> Iterator[Consequence]:
    listed, moves = Series.objects.filter(contract__venue=venue), expiry_moves(venue, change)
    # Where it is not known how the expiry was given, being on its month's usual day speaks for a month.
    by_month = listed.exclude(expiry_from_month=False)
    in_use = set(by_month.filter(expiry__in=[move.old for move in moves]).values_list("expiry", flat=True).distinct())
    terms_on = cache(lambda day: set(listed.filter(expiry=day).values_list(*_IDENTITY)))
    for move in moves:
        if move.old in in_use:
            yield from _follow(venue, move, by_month.filter(expiry=move.old), taken=terms_on(move.new))
    closed = sorted(filter(change.closes, change.days))
    staying = listed.filter(expiry__in=closed).exclude(pk__in=by_month.filter(expiry__in=in_use))
    for day, count in staying.values_list("expiry").annotate(Count("pk")).order_by("expiry"):
        yield Consequence(
            _named(venue, count, staying.filter(expiry=day).values_list("contract__code", flat=True).distinct()),
            f"The expiry, {day_in_words(day)}, is now a closed day. It was given as a date, so it stays until a list"
            " of series gives another.",
            moves=False,
        )
    if past := [day for day in closed if day <= venue.today()]:
        traded = MarketData.objects.filter(series__contract__venue=venue, trading_day__in=past)
        for day in traded.order_by("trading_day").values_list("trading_day", flat=True).distinct():
            yield Consequence(str(venue), f"{day_in_words(day)} is now a closed day, but has market data.", moves=False)


def _follow(venue: Venue, move: ExpiryMove, series: QuerySet[Series], *, taken: set[Any]) -> Iterator[Consequence]:
    """`taken` has the terms that are listed for the new day, and gains those that move there."""
    moving, twins, contracts, arriving = [], [], set(), set()
    for pk, code, contract, *identity in series.order_by("pk").values_list("pk", "code", "contract__code", *_IDENTITY):
        if tuple(identity) in taken:
            twins.append(code)
        else:
            moving.append(pk)
            contracts.add(contract)
            arriving.add(tuple(identity))
    taken |= arriving
    if moving:
        yield Consequence(
            _named(venue, len(moving), contracts),
            f"The expiry moves from {day_in_words(move.old)} to {day_in_words(move.new)}.",
            write=partial(Series.objects.filter(Among("id", moving)).update, expiry=move.new),
        )
    if twins:
        yield Consequence(
            _named(venue, len(twins), twins),
            f"The expiry stays {day_in_words(move.old)}, because the same terms are listed for"
            f" {day_in_words(move.new)} too. Check whether they were listed twice.",
            moves=False,
        )


def _named(venue: Venue, count: int, codes: Collection[str] | QuerySet[Any]) -> str:
    return f"{count:,} series on {venue} ({some_of(sorted(codes))})"
