"""Whoever had a part in a notice cannot approve it, and everybody else with the role can."""

from datetime import timedelta
from decimal import Decimal

import pytest

from corpactions.adjustments import follow_ups
from corpactions.adjustments.entering import request_calculation, set_last_cum_day
from corpactions.adjustments.valuation import editing
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted
from corpactions.notices import workflow
from corpactions.notices.information import draft_information
from corpactions.notices.readiness import steps_open_to
from corpactions.reference.models import MarketData, Series
from corpactions.reference.prices import Quote, enter_price, record_price
from tests.driver import Desk
from tests.engine.helpers import PACKAGE, SPLIT, option
from tests.offers import ANNOUNCED, Offer, trade_before_announcement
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


@pytest.mark.parametrize(
    "edit", [{"headline": "Another headline"}, {"called_off": True}, {"own_mistake": True}], ids=str
)
def test_whoever_made_a_choice_on_the_draft_cannot_approve(desk, colleague, adjustment, edit):
    if "headline" in edit:
        notice = draft_information(venue=adjustment.venue, actor=desk.analyst, headline="A headline", text="Why")
    else:
        desk.finalise(adjustment, "40")
        notice = workflow.draft(adjustment=adjustment, kind="rescission", actor=desk.analyst)
        workflow.edit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="Why")
    workflow.edit(notice=notice, actor=colleague.analyst, revision=notice.revision, remarks="Why", **edit)
    workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="Why", today=DAY)

    assert_barred(desk, notice, colleague)


def type_close(colleague, adjustment, price, day=DAY):
    quote = Quote(adjustment.action.company, day)
    enter_price(quote=quote, price=Decimal(price), actor=colleague.analyst, today=DAY)


def type_settlement_price(colleague, **which):
    with operation("market_data.changed", reason="A slip in the file", actor=colleague.analyst):
        MarketData.objects.filter(**which).update(settlement_price=Decimal("3.10"))


def test_whoever_typed_the_close_cannot_approve(desk, colleague, adjustment):
    type_close(colleague, adjustment, "40")
    desk.calculate(adjustment, "40")

    assert_barred(desk, desk.submit(adjustment, "final", on=DAY), colleague)


def test_whoever_typed_a_settlement_price_cannot_approve(desk, colleague, adjustment):
    type_settlement_price(colleague, series__code="call")
    desk.calculate(adjustment, "40")

    assert_barred(desk, desk.submit(adjustment, "final", on=DAY), colleague)


def test_prices_that_a_notice_does_not_rest_on_bar_nobody(desk, colleague, listed, adjustment):
    """They are a close that was replaced, another share's settlement price, and another day's."""
    listed(option("other"), rulebook="nasdaq-nordic", name="Other AB")
    eve = DAY - timedelta(days=1)
    MarketData.objects.create(series=Series.objects.get(code="call"), trading_day=eve, open_interest=1)
    type_settlement_price(colleague, series__code="other")
    type_settlement_price(colleague, trading_day=eve)
    type_close(colleague, adjustment, "41")
    type_close(desk, adjustment, "40")
    desk.calculate(adjustment, "40")

    assert colleague.approve(desk.submit(adjustment, "final", on=DAY), on=DAY).state == "approved"


def test_whoever_calculated_can_approve_a_notice_without_figures(desk, colleague, adjustment):
    colleague.calculate(adjustment, "40")

    assert colleague.approve(desk.submit(adjustment, "preliminary", on=DAY), on=DAY).state == "approved"


def test_whoever_supplied_a_fair_value_cannot_approve(desk, colleague, offer):
    Offer(colleague, offer.adjustment).supply_values()
    desk.calculate(offer.adjustment, None)

    assert_barred(desk, desk.submit(offer.adjustment, "final", on=DAY), colleague)


def test_a_sheet_of_another_event_bars_nobody(desk, colleague, listed, enter, offer):
    Offer(colleague, offer.adjustment).supply_values()
    adjustment = enter(listed(option("other"), rulebook="nasdaq-nordic", name="Other AB"))
    desk.calculate(adjustment, "40")

    assert colleague.approve(desk.submit(adjustment, "final", on=DAY), on=DAY).state == "approved"


def test_only_whoever_typed_a_price_behind_an_implied_volatility_is_barred(desk, make_user, listed, offer):
    company, other = offer.adjustment.action.company, listed(option("other"), rulebook="nasdaq-nordic", name="Other AB")
    before = ANNOUNCED - timedelta(days=3)
    offer.set()
    trade_before_announcement(offer.opened)

    def option_price(code, day):
        series = Series.objects.get(code=code)
        MarketData.objects.update_or_create(series=series, trading_day=day, defaults={"settlement_price": Decimal(2)})

    deeds = {
        "share": lambda: record_price(Quote(company, before), Decimal("34.90")),
        "option": lambda: option_price("C40", before),
        "another-share": lambda: record_price(Quote(other, before), Decimal("34.90")),
        "another-option": lambda: option_price("other", before),
        "share-another-day": lambda: record_price(Quote(company, ANNOUNCED), Decimal("34.90")),
        "option-another-day": lambda: option_price("C40", ANNOUNCED),
        "import": lambda: record_price(Quote(company, before), Decimal("34.95")),
    }
    users = [make_user(name, "drafter", "approver") for name in deeds]
    for user, (name, deed) in zip(users, deeds.items(), strict=True):
        with operation("import.applied" if name == "import" else "price.typed", reason="A price", actor=user):
            deed()
    offer.imply()
    offer.do(editing.take_nearest_strikes)
    desk.calculate(offer.adjustment, None)
    notice = desk.submit(offer.adjustment, "final", on=DAY)
    assert [user.username for user in users if "approve" not in steps_open_to(notice, user)] == ["share", "option"]

    offer.fill()
    assert all("approve" in steps_open_to(notice, user) for user in users)


def test_whoever_typed_the_close_cannot_approve_the_evenings_second_event_either(desk, colleague, enter, adjustment):
    type_close(colleague, adjustment, "40")
    desk.finalise(adjustment, "40")
    second = enter(adjustment.action.company, SPLIT)
    desk.calculate(second, "39")

    assert_barred(desk, desk.submit(second, "final", on=DAY), colleague)


@pytest.mark.parametrize(("cum_price", "other_price"), [(41, 20), (40, 21)])
def test_whoever_entered_a_price_that_was_never_calculated_cannot_approve(
    desk, colleague, listed, enter, cum_price, other_price
):
    company, child = listed(), listed(rulebook=None, name="Child NV")
    desk.finalise(enter(company, PACKAGE, other_company=child), None)
    adjustment = enter(company)
    desk.calculate(adjustment, "40", {child.isin: "20"})
    prices = {"cum_price": Decimal(cum_price), "component_prices": {child.isin: Decimal(other_price)}}
    request_calculation(adjustment=adjustment, actor=colleague.analyst, revision=adjustment.revision, **prices)
    desk.calculate(adjustment, "40", {child.isin: "20"})

    assert_barred(desk, desk.submit(adjustment, "final", on=DAY), colleague)


def test_whoever_drafted_a_rescission_can_approve_the_next_final_notice(desk, colleague, adjustment):
    desk.finalise(adjustment, "40")
    desk.issue(colleague.submit(adjustment, "rescission", on=DAY, remarks="Postponed."), on=DAY)
    desk.calculate(adjustment, "40")

    assert colleague.approve(desk.submit(adjustment, "final", on=DAY), on=DAY).state == "approved"


def test_whoever_first_proposed_a_successors_code_cannot_approve_its_notice(desk, colleague, adjustment):
    desk.finalise(adjustment, "40")
    follow_up = adjustment.follow_ups.get(kind="name_successor")
    for user in (colleague.analyst, desk.analyst):
        named = {"successor_code": "NEXT", "introduced_on": DAY + timedelta(days=7)}
        follow_ups.propose(follow_up=follow_up, actor=user, revision=follow_up.revision, **named)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, today=DAY)

    assert_barred(desk, follow_up.notices.get(), colleague)
