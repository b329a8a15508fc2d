"""An invented cash offer, from its announcement to the settlement at fair value."""

from datetime import timedelta
from decimal import Decimal

from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuation import editing
from corpactions.adjustments.valuation.sheet import OpenSheet
from corpactions.adjustments.valuation.volatilities import days_before_announcement
from corpactions.audit.operations import operation
from corpactions.cli.demo.desk import Desk, run_now
from corpactions.cli.demo.invented import days_before, invented_event
from corpactions.engine.rounding import Rounding
from corpactions.reference.models import MarketData
from corpactions.reference.prices import Quote, record_price

_CENTS = Rounding(2)
_UNDISTURBED_PRICE = Decimal(54)


def load_takeover(desk: Desk) -> None:
    terms = {"type": "takeover", "bidder": "Pretend Holdings NV", "offer_price": "60.00"}
    conditions = "The offer needs acceptances for 75% of the shares, and the consent of the competition authority."
    offer = invented_event(
        desk, "Notional Pharma AG", "NPH", "eurex", price="62", days_ahead=-5, terms=terms, conditions=conditions
    )
    action, announced = offer.action, days_before(offer, 40)
    dated = action.terms | {"announced_on": announced.isoformat(), "offer_ends": days_before(offer, 15).isoformat()}
    desk.change(action, "The offer document is out", terms=dated)
    desk.publish(offer, "preliminary", on=announced)
    raised = dated | {"offer_price": "62.00", "offer_ends": days_before(offer, 5).isoformat()}
    desk.change(action, "The offer is raised and extended", terms=raised)
    desk.publish(offer, "preliminary", on=days_before(offer, 18))

    last_day = days_before(offer, 1)
    editing.set_parameters(
        adjustment=offer,
        actor=desk.analyst,
        revision=0,
        rates=[{"date": last_day + timedelta(days), "rate": rate} for days, rate in ((90, "0.021"), (365, "0.024"))],
        dividends=[{"ex_date": last_day + timedelta(140), "amount": "1.20"}],
    )
    _invent_prices(desk, offer)
    run_now(editing.request_implying(adjustment=offer, actor=desk.analyst))
    opened = OpenSheet(offer)
    if any(item.lacks_volatility for item in opened.items):
        editing.take_nearest_strikes(adjustment=offer, actor=desk.analyst, revision=opened.sheet.revision)
    desk.finalise(offer, None, remarks="The bidder has declared that every condition of the offer is met.")


def _invent_prices(desk: Desk, offer: Adjustment) -> None:
    """Invents the days before the announcement: the share wanders a little, and its options have a smile."""
    opened = OpenSheet(offer)
    options = {
        item.row.series_id: item.terms._replace(volatility=_smile(item.terms.strike))
        for item in opened.items
        if item.terms.strike
    }
    with operation(
        "demo.prices", reason="Loaded the prices before the offer", actor=desk.analyst, subject=offer.action.company
    ):
        for number, day in enumerate(days_before_announcement(opened)):
            price = _UNDISTURBED_PRICE + Decimal(number * 7 % 10 - 5) * Decimal("0.12")
            record_price(Quote(offer.action.company, day), price)
            values = opened.model_on(day, price).values(list(options.values()))
            MarketData.objects.bulk_create(
                MarketData(series_id=pk, trading_day=day, settlement_price=_CENTS(values[series.id]))
                for pk, series in options.items()
            )


def _smile(strike: Decimal) -> Decimal:
    moneyness = strike / _UNDISTURBED_PRICE - 1
    return Decimal("0.26") - moneyness / 8 + moneyness**2 / 3
