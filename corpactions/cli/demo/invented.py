"""Invented companies, dated from today: the rest of the life cycle, and work that is waiting."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from typing import Any

from stdnum import isin

from corpactions.adjustments.handover import add_note
from corpactions.adjustments.models import Adjustment
from corpactions.cli.demo.desk import Desk
from corpactions.engine.expiries import third_friday
from corpactions.reference.models import Company, MarketData, Venue

_SOURCE = "Invented for this demonstration"


def load_past_events(desk: Desk) -> None:
    terms = {"type": "rights_issue", "new_shares": "2", "held_shares": "7", "subscription_price": "11.50"}
    rights = invented_event(desk, "Sample Shipping AG", "SSH", "eurex", price="18.42", days_ahead=-40, terms=terms)
    desk.set_details(rights, SSHF="SSHG")
    desk.publish(rights, "preliminary", on=days_before(rights, 12))
    desk.finalise(rights, "18.42")
    desk.publish(rights, "equalisation", on=days_before(rights, 0))

    terms = {"type": "split", "old_shares": "1", "new_shares": "3"}
    split = invented_event(
        desk, "Model Instruments AB", "MIN", "nasdaq-nordic", price="312", days_ahead=-25, terms=terms
    )
    desk.publish(split, "preliminary", on=days_before(split, 10))
    desk.finalise(split, None)

    terms = {"type": "special_dividend", "special_dividend": "1.50"}
    slip = invented_event(
        desk, "Example Foods NV", "EXF", "euronext-amsterdam", price="42.68", days_ahead=-12, terms=terms
    )
    desk.publish(slip, "preliminary", on=days_before(slip, 9))
    desk.finalise(slip, "42.86")
    desk.finalise(slip, "42.68", remarks="Two digits of the closing price were swapped.")
    desk.publish(slip, "equalisation", on=days_before(slip, 0))

    terms = {"type": "capital_repayment", "amount": "2.00"}
    voted_down = invented_event(
        desk, "Specimen Mining SA", "SPM", "euronext-paris", price="27.30", days_ahead=-3, terms=terms
    )
    meeting = days_before(voted_down, 3)
    desk.change(voted_down.action, "The meeting has been called", subject_to_meeting=True, meeting_date=meeting)
    desk.publish(voted_down, "preliminary", on=days_before(voted_down, 15))
    desk.publish(
        voted_down, "cancellation", on=meeting, remarks="The shareholders' meeting voted against the repayment."
    )
    _package_and_dividend(desk)
    _change_of_name(desk)
    _postponement(desk)


def _package_and_dividend(desk: Desk) -> None:
    child = _company("Fictive Batteries AG", "FBT")
    terms = {"type": "spin_off", "method": "package", "distributed_per_share": "1/3"}
    package = invented_event(
        desk, "Fictive Motors AG", "FMO", "eurex", price="50", days_ahead=-30, terms=terms, other_company=child
    )
    desk.publish(package, "preliminary", on=days_before(package, 10))
    desk.finalise(package, None)

    ex_date = package.venue.calendar.trading_day_after(package.venue.today() - timedelta(days=10))
    terms = {"type": "special_dividend", "special_dividend": "4.00", "ex_date": ex_date.isoformat()}
    dividend = desk.enter(package.action.company, terms, source=_SOURCE).adjustments.get()
    earlier = MarketData.objects.filter(series__contract__company=package.action.company)
    day = days_before(dividend, 1)
    MarketData.objects.bulk_create(
        MarketData(trading_day=day, **row) for row in earlier.values("series_id", "open_interest", "settlement_price")
    )
    desk.publish(dividend, "preliminary", on=days_before(dividend, 6))
    desk.finalise(dividend, "40.00", component_prices={child.isin: "30.00"})


def _change_of_name(desk: Desk) -> None:
    terms, new = {"type": "identity_change"}, "Imaginary Networks SA"
    renamed = invented_event(
        desk, "Imaginary Telecom SA", "IMT", "euronext-paris", price="16", days_ahead=-8, terms=terms, new_name=new
    )
    desk.set_details(renamed, new_codes={"IMT": "IMN", "IMTF": "IMNF"})
    desk.publish(renamed, "preliminary", on=days_before(renamed, 5))
    desk.finalise(renamed, None)


def _postponement(desk: Desk) -> None:
    terms = {"type": "special_dividend", "special_dividend": "2.50"}
    late = invented_event(
        desk, "Notional Chemicals NV", "NCH", "euronext-amsterdam", price="31.20", days_ahead=-5, terms=terms
    )
    desk.publish(late, "preliminary", on=days_before(late, 8))
    desk.finalise(late, "31.20")
    evening, next_day = days_before(late, 1), days_before(late, 0)
    desk.publish(
        late, "rescission", on=evening, remarks="A court has held up the payment, and the company has postponed it."
    )
    words = "The company expects the court to decide within a month. It will then set a new ex-date."
    desk.inform(late.venue, "when the dividend is expected", words, on=next_day, action=late.action)
    desk.change(late.action, "Postponed without a new date", ex_date=None)
    desk.publish(late, "preliminary", on=next_day)


def load_live_work(desk: Desk) -> None:
    terms = {"type": "special_dividend", "special_dividend": "0.80", "ordinary_dividend": "0.45"}
    tonight = invented_event(desk, "Demo Energy SA", "DME", "euronext-paris", price="24.36", days_ahead=1, terms=terms)
    desk.publish(
        tonight,
        "preliminary",
        on=days_before(tonight, 8),
        remarks="To try the final notice, enter a cum price of 24.36.",
    )

    add_note(action=tonight.action, actor=desk.analyst, text="The registrar has confirmed both amounts by telephone.")

    terms = {"type": "bonus_issue", "new_shares": "1", "held_shares": "10"}
    later = invented_event(desk, "Placeholder Bank AG", "PLB", "eurex", price="55", days_ahead=15, terms=terms)
    desk.submit(later, "preliminary", on=later.venue.today())


def invented_event(
    desk: Desk,
    name: str,
    code: str,
    venue_code: str,
    *,
    price: str,
    days_ahead: int,
    terms: dict[str, str],
    **fields: Any,
) -> Adjustment:
    """A company with options and futures, and an event whose last cum day can be `days_ahead` − 1 from now."""
    venue = Venue.objects.get(code=venue_code)
    ex_date = venue.calendar.trading_day_after(venue.today() + timedelta(days=days_ahead - 1))
    company = _company(name, code)
    contracts = [
        {"code": code, "kind": "option", "standard_size": "100"},
        {"code": f"{code}F", "kind": "future", "standard_size": "100"},
    ]
    case = {"rulebook": venue.rulebook, "contracts": contracts, "series": list(_series(code, Decimal(price), ex_date))}
    desk.list_contracts(
        company, case, market_day=venue.calendar.trading_day_before(ex_date) if days_ahead <= 1 else None
    )
    return desk.enter(company, terms | {"ex_date": ex_date.isoformat()}, source=_SOURCE, **fields).adjustments.get()


def _company(name: str, code: str) -> Company:
    body = f"XS00DEMO{code}"
    return Company.objects.create(
        name=name,
        isin=body + isin.calc_check_digit(body),
        home_market="Demo Stock Exchange",
        currency="SEK" if name.endswith("AB") else "EUR",
    )


def _series(code: str, price: Decimal, ex_date: date) -> Iterator[dict[str, Any]]:
    step, cent = round(price / 20) or 1, Decimal("0.01")
    strikes = [Decimal(step * (round(price / step) + offset)).quantize(cent) for offset in range(-5, 6)]
    for ahead in (2, 3, 6, 12):
        year, month = divmod(ex_date.year * 12 + ex_date.month - 1 + ahead, 12)
        expiry = third_friday(year, month + 1)
        same = {"expiry": expiry, "size": "100", "open_interest": 600 // ahead}
        yield same | {"id": f"{code}F-{expiry:%Y-%m}", "contract": f"{code}F", "settlement_price": price + cent * ahead}
        for strike, right in product(strikes, ("call", "put")):
            intrinsic = max((price - strike) * (1 if right == "call" else -1), Decimal(0))
            yield same | {
                "id": f"{code}-{expiry:%Y-%m}-{right[0].upper()}-{strike}",
                "contract": code,
                "right": right,
                "strike": strike,
                "settlement_price": (intrinsic + price * ahead / 150).quantize(cent),
            }


def days_before(adjustment: Adjustment, trading_days: int) -> date:
    day, calendar = adjustment.action.ex_date, adjustment.venue.calendar
    assert day is not None
    for _ in range(trading_days):
        day = calendar.trading_day_before(day)
    return day
