"""Whoever had a part in a notice cannot approve it, and everybody else with the role can."""

from datetime import timedelta
from decimal import Decimal

import pytest

from corpactions.adjustments.entering import set_last_cum_day
from corpactions.errors import NotPermitted
from tests.driver import Desk
from tests.support import LAST_CUM_DAY as DAY


@pytest.fixture
def colleague(make_user):
    """The desk of somebody who has both roles."""
    user = make_user("colleague", "drafter", "approver")
    return Desk(user, user)


@pytest.fixture
def adjustment(listed, enter):
    return enter(listed())


def assert_barred(desk, notice, colleague):
    with pytest.raises(NotPermitted, match="Four eyes"):
        colleague.approve(notice, on=DAY)
    assert desk.approve(notice, on=DAY).state == "approved"


@pytest.mark.parametrize("kind", ["preliminary", "final"])
@pytest.mark.parametrize(
    "details",
    [
        {"price_market": "Xetra"},
        {"FUT": "FUTN"},
        {"new_codes": {"OPT": "OPTN"}},
        {"new_standard_sizes": {"OPT": Decimal(10)}},
    ],
    ids=["market", "successor's code", "new code", "new size"],
)
def test_whoever_set_a_venues_details_cannot_approve(desk, colleague, adjustment, kind, details):
    colleague.set_details(adjustment, **details)
    if kind == "final":
        desk.calculate(adjustment, "40")

    assert_barred(desk, desk.submit(adjustment, kind, on=DAY), colleague)


def test_whoever_set_the_last_cum_day_cannot_approve(desk, colleague, adjustment):
    earlier = {"day": DAY - timedelta(days=1), "reason": "The share is suspended"}
    set_last_cum_day(adjustment=adjustment, actor=colleague.analyst, revision=adjustment.revision, **earlier)

    assert_barred(desk, desk.submit(adjustment, "preliminary", on=DAY), colleague)


def test_a_colleague_who_saved_the_details_as_they_were_can_approve(desk, colleague, adjustment):
    desk.set_details(adjustment, price_market="Xetra")
    colleague.set_details(adjustment, price_market="Xetra")

    assert colleague.approve(desk.submit(adjustment, "preliminary", on=DAY), on=DAY).state == "approved"
