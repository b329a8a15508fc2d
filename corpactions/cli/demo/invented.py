"""Invented companies, dated from today: the rest of the life cycle, and work that is waiting."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from typing import Any

from stdnum import isin

from corpactions.adjustments.models import Adjustment
from corpactions.cli.demo.desk import Desk
from corpactions.engine.expiries import third_friday
from corpactions.reference.models import Company, Venue

_SOURCE = "Invented for this demonstration"


def load_past_events(desk: Desk) -> None:
    terms = {"type": "rights_issue", "new_shares": "2", "held_shares": "7", "subscription_price": "11.50"}
    rights = _event(desk, "Sample Shipping AG", "SSH", "eurex", price="18.42", days_ahead=-40, terms=terms)
    desk.set_details(rights, SSHF="SSHG")
    desk.publish(rights, "preliminary", on=_days_before(rights, 12))
    desk.finalise(rights, "18.42")
    desk.publish(rights, "equalisation", on=_days_before(rights, 0))

    terms = {"type": "split", "old_shares": "1", "new_shares": "3"}
    split = _event(desk, "Model Instruments AB", "MIN", "nasdaq-nordic", price="312", days_ahead=-25, terms=terms)
    desk.publish(split, "preliminary", on=_days_before(split, 10))
    desk.finalise(split, None)

    terms = {"type": "special_dividend", "special_dividend": "1.50"}
    slip = _event(desk, "Example Foods NV", "EXF", "euronext-amsterdam", price="42.68", days_ahead=-12, terms=terms)
    desk.publish(slip, "preliminary", on=_days_before(slip, 9))
    desk.finalise(slip, "42.86")
    desk.finalise(slip, "42.68", remarks="Two digits of the closing price were swapped.")
    desk.publish(slip, "equalisation", on=_days_before(slip, 0))

    terms = {"type": "capital_repayment", "amount": "2.00"}
    voted_down = _event(desk, "Specimen Mining SA", "SPM", "euronext-paris", price="27.30", days_ahead=-3, terms=terms)
    meeting = _days_before(voted_down, 3)
    desk.change(voted_down.action, "The meeting has been called", subject_to_meeting=True, meeting_date=meeting)
    desk.publish(voted_down, "preliminary", on=_days_before(voted_down, 15))
    desk.publish(
        voted_down, "cancellation", on=meeting, remarks="The shareholders' meeting voted against the repayment."
    )


def load_live_work(desk: Desk) -> None:
    terms = {"type": "special_dividend", "special_dividend": "0.80", "ordinary_dividend": "0.45"}
    tonight = _event(desk, "Demo Energy SA", "DME", "euronext-paris", price="24.36", days_ahead=1, terms=terms)
    desk.publish(
        tonight,
        "preliminary",
        on=_days_before(tonight, 8),
        remarks="To try the final notice, enter a cum price of 24.36.",
    )

    terms = {"type": "bonus_issue", "new_shares": "1", "held_shares": "10"}
    later = _event(desk, "Placeholder Bank AG", "PLB", "eurex", price="55", days_ahead=15, terms=terms)
    desk.submit(later, "preliminary", on=later.venue.today())


def _event(
    desk: Desk, name: str, code: str, venue_code: str, *, price: str, days_ahead: int, terms: dict[str, str]
) -> Adjustment:
    """A company with options and futures, and an event whose last cum day can be `days_ahead` − 1 from now."""
    venue = Venue.objects.get(code=venue_code)
    ex_date = venue.calendar.trading_day_after(venue.today() + timedelta(days=days_ahead - 1))
    body = f"XS00DEMO{code}"
    company = Company.objects.create(
        name=name,
        isin=body + isin.calc_check_digit(body),
        home_market="Demo Stock Exchange",
        currency="SEK" if name.endswith("AB") else "EUR",
    )
    contracts = [
        {"code": code, "kind": "option", "standard_size": "100"},
        {"code": f"{code}F", "kind": "future", "standard_size": "100"},
    ]
    case = {"rulebook": venue.rulebook, "contracts": contracts, "series": list(_series(code, Decimal(price), ex_date))}
    desk.list_contracts(
        company, case, market_day=venue.calendar.trading_day_before(ex_date) if days_ahead <= 1 else None
    )
    return desk.enter(company, terms | {"ex_date": ex_date.isoformat()}, source=_SOURCE).adjustments.get()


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


def _days_before(adjustment: Adjustment, trading_days: int) -> date:
    day, calendar = adjustment.action.ex_date, adjustment.venue.calendar
    assert day is not None
    for _ in range(trading_days):
        day = calendar.trading_day_before(day)
    return day
