"""Other shares' prices on their own ex-date, and one close on two venues."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments import follow_ups
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.desk.agenda import agenda_for
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices import readiness
from corpactions.reference.models import MarketData
from corpactions.reference.prices import Quote, enter_price
from tests.engine.helpers import DIVIDEND, MERGER, PACKAGE, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of

PRICE_WARNINGS = {"price_before_event", "price_unchecked", "prices_differ"}
BOTH_DIVIDENDS = DIVIDEND | {"special_dividend": "2.40", "ordinary_dividend": "1.20"}
VALUING = {
    "merger": lambda price: MERGER | {"cash_per_share": "20", "acquirer_price": price},
    "spin-off": lambda price: PACKAGE | {"method": "ratio", "distributed_price": price},
}


@pytest.fixture
def other(desk, listed):
    company = listed(rulebook=None, name="Other NV")
    enter_price(quote=Quote(company, DAY), price=Decimal("52.40"), actor=desk.analyst, today=DAY)
    return company


def price_warnings(desk, adjustment, cum_price, components=None):
    desk.calculate(adjustment, cum_price, components)
    notice = desk.submit(adjustment, "final", on=DAY)
    return [one for one in readiness.warnings(notice, today=DAY) if one.code in PRICE_WARNINGS]


@pytest.mark.parametrize("kind", VALUING)
@pytest.mark.parametrize(
    ("price", "codes"), [("48.80", []), ("52.40", ["price_before_event"]), ("50", ["prices_differ"])]
)
def test_a_share_in_the_terms_is_valued_without_what_it_pays_that_day(desk, listed, enter, other, kind, price, codes):
    enter(other, BOTH_DIVIDENDS)
    found = price_warnings(desk, enter(listed(), VALUING[kind](price), other_company=other), "40")

    assert [one.code for one in found] == codes
    assert all(one.is_likely_slip and "48.80" in one.message for one in found)


@pytest.mark.parametrize(("price", "codes"), [("48.80", []), ("52.40", ["price_before_event"])])
def test_a_baskets_share_is_valued_without_a_dividend_that_no_contract_is_adjusted_for(
    desk, listed, enter, other, price, codes
):
    parent = listed()
    MarketData.objects.update(trading_day="2024-05-24")
    desk.finalise(enter(parent, PACKAGE | {"ex_date": "2024-05-27"}, other_company=other), None)
    MarketData.objects.update(trading_day=DAY)
    enter(other, {"type": "ordinary_dividend", "amount": "3.60"})

    assert [one.code for one in price_warnings(desk, enter(parent), "40", {other.isin: price})] == codes


def test_contracts_that_join_a_share_at_its_ex_price_are_not_adjusted_for_that_event_too(desk, listed, enter, other):
    listed(
        future("own", contract="OWN"),
        company=other,
        contracts=[{"code": "OWN", "kind": "future", "standard_size": 100}],
    )
    dividend, merger = enter(other, BOTH_DIVIDENDS), enter(listed(), VALUING["merger"]("48.80"), other_company=other)
    desk.finalise(merger, None)
    merged = terms_of("call")

    assert [row.code for row in desk.finalise(dividend, "52.40").text.contracts] == ["OWN"]
    assert terms_of("call") == merged


def test_an_acquirers_event_that_is_entered_late_stops_the_merger(desk, listed, enter, other):
    desk.calculate(merger := enter(listed(), VALUING["merger"]("52.40"), other_company=other), None)
    notice = desk.submit(merger, "final", on=DAY)
    enter(other, BOTH_DIVIDENDS)

    with pytest.raises(Refused, match="The events of a share that the terms value changed"):
        desk.approve(notice, on=DAY)


@pytest.fixture
def differing(desk, listed, enter):
    """One dividend on two venues, issued on 40 and on 41."""
    company = listed(option("old", strike="40"), rulebook="eurex")
    listed(option("paris", size="39"), rulebook="euronext-paris", company=company)
    first, second = enter(company).action.adjustments.order_by("-venue__code")
    desk.finalise(first, "40")
    desk.finalise(second, "41")
    return first, second


def open_work(desk):
    return [item for item in agenda_for(desk.analyst).items if "price that differs" in item.step.situation]


def step_of(adjustment):
    return Standing(Adjustment.objects.get(pk=adjustment.pk)).step


def test_two_prices_for_one_close_stay_open_work_until_they_are_explained(client_of, desk, differing):
    first, second = differing
    [work] = open_work(desk)
    assert f"is 41 here, but {first.venue} has issued on 40" in step_of(second).situation
    assert "has issued on 40" in client_of(desk.analyst).get(work.step.url).text

    follow_up = second.follow_ups.get(kind=FollowUp.Kind.EXPLAIN_PRICE)
    with pytest.raises(ValidationError, match="Say why"):
        desk.complete(follow_up)
    follow_up.refresh_from_db()
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=follow_up.revision, note="A later auction")
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, today=DAY)
    assert (open_work(desk), step_of(second).situation) == ([], "All notices are issued.")

    desk.finalise(second, "42")
    assert len(open_work(desk)) == 1


@pytest.mark.parametrize(("which", "price"), [(0, "41"), (1, "40.00"), (0, None)])
def test_a_correction_or_rescission_on_either_venue_ends_the_difference(desk, differing, which, price):
    if price:
        desk.finalise(differing[which], price)
    else:
        desk.publish(differing[which], "rescission", on=DAY, remarks="A mistake.")

    assert open_work(desk) == []
