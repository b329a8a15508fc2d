from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments.valuation import editing
from corpactions.audit.operations import operation
from corpactions.notices.readiness import steps_open_to
from corpactions.reference.models import MarketData
from corpactions.reference.prices import Quote, enter_price, record_price
from tests.offers import ANNOUNCED, trade_before_announcement
from tests.support import LAST_CUM_DAY

pytestmark = pytest.mark.slow

DAY_BEFORE = date(2024, 4, 12)


def types_a_share_price(company, user, day=DAY_BEFORE):
    enter_price(quote=Quote(company, day), price=Decimal("34.90"), actor=user, today=day)


def types_another_days_price(company, user):
    types_a_share_price(company, user, ANNOUNCED)


def types_an_options_price(company, user):
    with operation("marketdata.changed", reason="A broker's quote", actor=user):
        MarketData.objects.filter(series__code="C40", trading_day=DAY_BEFORE).update(settlement_price=Decimal(2))


def imports_a_share_price(company, user):
    with operation("import.applied", reason="Import of prices.csv", actor=user):
        record_price(Quote(company, DAY_BEFORE), Decimal("34.90"))


@pytest.mark.parametrize(
    ("deed", "implied_are_used", "may_approve"),
    [
        (types_a_share_price, True, False),
        (types_an_options_price, True, False),
        (types_a_share_price, False, True),
        (types_another_days_price, True, True),
        (imports_a_share_price, True, True),
    ],
)
def test_whoever_typed_a_price_behind_a_volatility_cannot_approve(
    offer, desk, make_user, deed, implied_are_used, may_approve
):
    both = make_user("both", "drafter", "approver")
    offer.set()
    trade_before_announcement(offer.opened)
    deed(offer.adjustment.action.company, both)
    offer.imply()
    if implied_are_used:
        offer.do(editing.take_nearest_strikes)
    else:
        offer.fill()
    desk.calculate(offer.adjustment, None)

    notice = desk.submit(offer.adjustment, "final", on=LAST_CUM_DAY)

    assert ("approve" in steps_open_to(notice, both)) == may_approve
