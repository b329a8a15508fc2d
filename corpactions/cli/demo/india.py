"""An invented company on NSE, where a dividend is subtracted and there is no ratio."""

from datetime import date
from decimal import Decimal
from itertools import product
from typing import Any

from stdnum import isin

from corpactions.cli.demo.desk import Desk
from corpactions.reference.models import Company, Venue

VENUE = "nse"
# Fixed days, since India's calendar is confirmed only a year ahead.
_ANNOUNCED, _LAST_CUM_DAY, _EX_DATE = date(2025, 10, 28), date(2025, 11, 6), date(2025, 11, 7)
_PRICE = Decimal("412.35")


def load_indian_dividend(desk: Desk) -> None:
    venue, body = Venue.objects.get(code=VENUE), "XS00DEMOIND"
    company = Company.objects.create(
        name="Exemplar Mills Ltd", isin=body + isin.calc_check_digit(body), home_market="NSE", currency="INR"
    )
    series: list[dict[str, Any]] = []
    for ahead, month in enumerate((11, 12), 1):
        same = {"expiry": venue.expiry_of(2025, month), "size": "1500", "open_interest": 900 // ahead}
        series.append(
            same | {"id": f"EXEMPLARF-{month}", "contract": "EXEMPLARF", "settlement_price": _PRICE + 2 * ahead}
        )
        series += [
            same
            | {"id": f"EXEMPLAR-{month}-{right}-{strike}", "contract": "EXEMPLAR", "right": right, "strike": strike}
            for strike, right in product(range(380, 450, 10), ("call", "put"))
        ]
    contracts = [
        {"code": "EXEMPLAR", "kind": "option", "standard_size": "1500", "exercise": "european"},
        {"code": "EXEMPLARF", "kind": "future", "standard_size": "1500"},
    ]
    desk.list_contracts(
        company, {"rulebook": VENUE, "contracts": contracts, "series": series}, market_day=_LAST_CUM_DAY
    )
    event = {"type": "special_dividend", "ex_date": _EX_DATE.isoformat(), "special_dividend": "10.22"}
    adjustment = desk.enter(company, event, source="Invented for this demonstration").adjustments.get()
    desk.publish(adjustment, "preliminary", on=_ANNOUNCED)
    desk.finalise(adjustment, None)
