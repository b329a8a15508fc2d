"""Implies each option's volatility from prices before the announcement, and offers one to a series that has none."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import gcd
from statistics import mean

from django.db.models import Q

from corpactions.adjustments.calculation.stored import Implication, Window
from corpactions.adjustments.models import Adjustment, SheetRow
from corpactions.adjustments.valuation.fair_values import in_words
from corpactions.adjustments.valuation.sheet import Item, OpenSheet, storing
from corpactions.audit.operations import head, operation
from corpactions.engine.errors import InputError, Warning
from corpactions.engine.fair_value.model import NotImplied
from corpactions.engine.rounding import Rounding
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.reference.models import MarketData, Series
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote

_AVERAGE = Rounding(4)
_CENT = Decimal("0.01")
# Fewer prices may have a common divisor by chance.
_ENOUGH_PRICES = 10

Found = Decimal | NotImplied


def days_before_announcement(opened: OpenSheet) -> list[date]:
    """Oldest first. Empty while the event does not say when it was announced."""
    day, calendar = opened.event.announcement, opened.adjustment.venue.calendar
    return calendar.trading_days_before(day, opened.rules.volatility_days.value) if day else []


def share_prices(opened: OpenSheet, days: Sequence[date]) -> dict[date, Decimal]:
    """The close on the venue's market for the share, or failing that its VWAP there."""
    company, market = opened.adjustment.action.company, opened.adjustment.price_market
    found = {}
    for day in days:
        stored = (Quote(company, day, basis, market).stored() for basis in SharePrice.Basis.values)
        if price := next(filter(None, stored), None):
            found[day] = price.price
    return found


def days_with_option_prices(opened: OpenSheet, days: Sequence[date]) -> list[date]:
    options = [pk for pk, closing in opened.closings.items() if closing.contract.kind == "option"]
    priced = MarketData.objects.filter(series__contract__in=options).exclude(settlement_price=None)
    return [day for day in days if priced.filter(trading_day=day).exists()]


def refuse_unless_impliable(opened: OpenSheet) -> None:
    days = days_before_announcement(opened)
    if not days:
        raise Refused("The event does not say when it was announced. Enter that day on the event first.")
    if opened.valuation is None:
        raise Refused("Volatilities are implied at the sheet's rates and dividends. Enter those first.")
    span, market = f"from {days[0]} to {days[-1]}", opened.adjustment.price_market or "its home market"
    if not share_prices(opened, days):
        raise Refused(f"No price of the share on {market} is stored {span}. Import or enter those prices first.")
    if not days_with_option_prices(opened, days):
        raise Refused(f"No option has a settlement price {span}. Import those days' market data first.")


def imply_volatilities(*, job: Job) -> None:
    as_of_entry, _ = head()
    adjustment = Adjustment.objects.get(pk=job.subject_id)
    opened = OpenSheet.to_change(adjustment)
    refuse_unless_impliable(opened)
    assert opened.valuation is not None
    days, options = days_before_announcement(opened), [item for item in opened.items if item.takes_volatility]
    prices, found = share_prices(opened, days), {item.code: list[Found]() for item in options}
    for done, day in enumerate(days):
        job.report(5 + 85 * done // len(days), f"Implying the volatilities of {day}")
        for code, result in _implied_on(day, prices.get(day), opened, options).items():
            found[code].append(result)
    priced = days_with_option_prices(opened, days)
    implication = Implication(
        window=Window(first_day=days[0], last_day=days[-1], days=len(days)),
        rates=opened.valuation.rates,
        dividends=opened.valuation.dividends,
        as_of_entry=as_of_entry,
        days_without_share_price=tuple(day for day in days if day not in prices),
        adjusted_since=len(_strikes_on(days[0], opened)),
        days_without_option_prices=tuple(day for day in days if day not in priced),
        market=adjustment.price_market,
    )
    with operation("sheet.implied", reason=f"Implied the volatilities of {len(options):,} series", subject=adjustment):
        now = OpenSheet.to_change(adjustment)
        with storing(now):
            now.sheet.implication = implication.model_dump(mode="json")
            now.sheet.revision += 1
            for item in now.items:
                if item.code in found:
                    _set_average(item.row, found[item.code])


def warnings_on_implied(opened: OpenSheet) -> Iterator[Warning]:
    """What has changed since the volatilities in use were implied, and what they had to do without."""
    implied, valuation = opened.sheet.implied, opened.valuation
    in_use = (item.modelled and not item.row.overridden and item.row.source for item in opened.items)
    if implied is None or SheetRow.Source.IMPLIED not in in_use:
        return
    days, again = days_before_announcement(opened), "since the volatilities were implied. Imply them again."
    if valuation and (valuation.rates, valuation.dividends) != (implied.rates, implied.dividends):
        yield Warning("implied_outdated", f"The rates or dividends have changed {again}")
    if not days or (days[0], days[-1]) != (implied.window.first_day, implied.window.last_day):
        yield Warning("implied_outdated", f"The day of the announcement has changed {again}")
    if implied.market not in (None, opened.adjustment.price_market):
        yield Warning("implied_outdated", f"The market that gives the share's price has changed {again}")
    later = Q(history_entry__gt=implied.as_of_entry)
    if (
        MarketData.history.filter(later, trading_day__in=days, series__contract__in=opened.closings).exists()
        or SharePrice.history.filter(later, day__in=days, company=opened.adjustment.action.company_id).exists()
    ):
        yield Warning("implied_outdated", f"Prices of the days before the announcement have changed {again}")
    for lack, missing in (
        ("The share has no price", implied.days_without_share_price),
        ("No option has a settlement price", implied.days_without_option_prices),
    ):
        if missing:
            words = f"{lack} on {', '.join(map(str, missing))}, so no volatility was implied then."
            yield Warning("implied_in_part", words)
    if implied.adjusted_since:
        yield Warning(
            "implied_before_event",
            f"{implied.adjusted_since:,} series have been adjusted since those days. Their volatilities were implied"
            " from their strikes of then, with the dividends as the sheet has them.",
        )


def _implied_on(day: date, price: Decimal | None, opened: OpenSheet, options: Sequence[Item]) -> dict[str, Found]:
    if price is None:
        return {item.code: NotImplied.NO_SHARE_PRICE for item in options}
    stored = MarketData.objects.filter(series__contract__in=opened.closings, trading_day=day).exclude(series__right="")
    settled, strikes = dict(stored.values_list("series", "settlement_price")), _strikes_on(day, opened)
    series = [
        item.terms._replace(
            settlement_price=settled.get(item.row.series_id), strike=strikes.get(item.row.series_id, item.terms.strike)
        )
        for item in options
    ]
    try:
        return opened.model_on(day, price).implied(series, tick=tick_of(settled.values()))
    except InputError as error:
        raise Refused(f"On {day}: {in_words(error)}.") from None


def tick_of(prices: Iterable[Decimal | None]) -> Decimal:
    """The step that the prices move in, such as 0.25 for a share in pence. No contract says what it is."""
    distinct = set(filter(None, prices))
    unit = min([_CENT, *(Decimal(1).scaleb(int(one.normalize().as_tuple().exponent)) for one in distinct)])
    return unit * gcd(*(int(one / unit) for one in distinct)) if len(distinct) >= _ENOUGH_PRICES else unit


def _strikes_on(day: date, opened: OpenSheet) -> dict[int, Decimal]:
    """The strikes on a day, of the options whose strike an event has changed since."""
    since = Series.objects.filter(contract__in=opened.closings, adjusted_on__gt=day).exclude(right="")
    before = Series.history.filter(Q(adjusted_on=None) | Q(adjusted_on__lte=day), id__in=since.values("pk"))
    now, then = dict(since.values_list("pk", "strike")), dict(before.order_by("history_id").values_list("id", "strike"))
    return {pk: strike for pk, strike in then.items() if strike != now[pk]}


def _set_average(row: SheetRow, found: Sequence[Found]) -> None:
    figures = [one for one in found if isinstance(one, Decimal)]
    without = Counter(one for one in found if isinstance(one, NotImplied))
    why = ", ".join(f"{reason} on {count} day{'s' * (count > 1)}" for reason, count in without.most_common())
    row.volatility = _AVERAGE(mean(figures)) if figures else None
    row.source = SheetRow.Source.IMPLIED if figures else ""
    row.remark = why and (f"From {len(figures)} of {len(found)} days: {why}." if figures else f"None implied: {why}.")


def lenders(items: Sequence[Item]) -> dict[str, Item]:
    """For each series that lacks a volatility, the nearest strike of its expiry, or else of the nearest expiry."""
    by_expiry: dict[date, list[Item]] = {}
    for item in items:
        borrowed = item.row.source == SheetRow.Source.NEAREST and not item.row.overridden
        # A LEPO's price says next to nothing about volatility.
        if item.row.volatility_used and not borrowed and not item.terms.lepo:
            by_expiry.setdefault(item.terms.expiry, []).append(item)
    return {item.code: _nearest(item, by_expiry) for item in items if by_expiry and item.lacks_volatility}


def _nearest(item: Item, by_expiry: dict[date, list[Item]]) -> Item:
    own = item.terms
    expiry = min(by_expiry, key=lambda day: (abs(day - own.expiry), day))
    return min(
        by_expiry[expiry],
        key=lambda other: (
            abs((other.terms.strike or 0) - (own.strike or 0)),
            other.terms.right != own.right,
            other.terms.contract != own.contract,
        ),
    )
