"""The events of five real notices, on their own business dates. Each case file names its source."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from corpactions.cli.demo.desk import Desk
from corpactions.reference.models import Company

_CASES = Path(__file__).with_name("cases")


def load_real_events(desk: Desk) -> None:
    _fortum(desk)
    _natixis(desk)
    _nokia(desk)


def _case(name: str) -> dict[str, Any]:
    case: dict[str, Any] = json.loads((_CASES / f"{name}.json").read_text(encoding="utf-8"))["input"]
    return case


def _fortum(desk: Desk) -> None:
    case = _case("euronext-amsterdam-fortum-2015")
    company = Company.objects.create(
        name="Fortum Oyj", isin="FI0009007132", home_market="Nasdaq Helsinki", currency="EUR"
    )
    desk.list_contracts(company, case, market_day=date(2015, 3, 31))
    adjustment = desk.enter(company, case["event"], source="Press releases of 2 February 2015").adjustments.get()
    desk.publish(adjustment, "preliminary", on=date(2015, 2, 4))
    desk.finalise(adjustment, case["cum_price"], remarks="The prices and series in this notice are invented.")


def _natixis(desk: Desk) -> None:
    case = _case("euronext-paris-natixis-2016")
    company = Company.objects.create(
        name="Natixis SA", isin="FR0000120685", home_market="Euronext Paris", currency="EUR"
    )
    desk.list_contracts(company, case, market_day=date(2016, 5, 26))
    adjustment = desk.enter(
        company,
        case["event"],
        source="Press release of 10 February 2016",
        subject_to_meeting=True,
        meeting_date=date(2016, 5, 14),
    ).adjustments.get()
    desk.publish(adjustment, "preliminary", on=date(2016, 4, 25))
    desk.finalise(adjustment, case["cum_price"], remarks="The prices and series in this notice are invented.")
    desk.publish(adjustment, "equalisation", on=date(2016, 5, 27))


def _nokia(desk: Desk) -> None:
    """One dividend, three venues, three cum prices."""
    cases = [_case(name) for name in ("euronext-paris-nokia-2016", "eurex-nokia-2016", "nasdaq-nokia-2016-same-day")]
    company = Company.objects.create(
        name="Nokia Corporation", isin="FI0009000681", home_market="Nasdaq Helsinki", currency="EUR"
    )
    for case in cases:
        desk.list_contracts(company, case, market_day=date(2016, 6, 16))
    running_off = company.contracts.get(code="CGE")
    running_off.status = running_off.Status.RUNNING_OFF
    running_off.save()
    action = desk.enter(
        company,
        cases[0]["event"] | {"ex_date": None},
        source="Press release of 11 February 2016",
        subject_to_meeting=True,
        meeting_date=date(2016, 6, 16),
    )
    paris, eurex, nasdaq = (action.adjustments.get(venue__rulebook=case["rulebook"]) for case in cases)
    desk.publish(nasdaq, "preliminary", on=date(2016, 2, 11))
    desk.change(action, "The company has set the ex-date", ex_date=date(2016, 6, 17))
    desk.set_details(eurex, NO3G="NO3H", N3OA="N4OA")
    desk.publish(eurex, "preliminary", on=date(2016, 2, 26))
    desk.publish(nasdaq, "preliminary", on=date(2016, 2, 26))
    desk.set_details(paris, price_market="Euronext Paris")
    desk.publish(paris, "preliminary", on=date(2016, 5, 27))
    desk.finalise(nasdaq, cases[2]["cum_price"], remarks="The VWAP and series in this notice are invented.")
    desk.finalise(eurex, cases[1]["cum_price"])
    desk.finalise(paris, cases[0]["cum_price"])
    desk.publish(
        paris, "equalisation", on=date(2016, 6, 17), remarks="The settlement prices in this notice are invented."
    )
