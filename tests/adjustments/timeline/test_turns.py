"""Several events on one share."""

from datetime import date
from decimal import Decimal

import pytest

from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.reference.models import MarketData, Series
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, RIGHTS, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of, words_of

pytestmark = pytest.mark.slow


def test_a_second_event_starts_from_the_firsts_rounded_results(desk, listed, enter):
    company = listed(option(strike="41.40"), rulebook="euronext-paris")
    desk.finalise(enter(company), "40")
    MarketData.objects.create(series=Series.objects.get(), trading_day=date(2024, 6, 3), open_interest=1)
    desk.finalise(enter(company, SPLIT | {"old_shares": "4", "ex_date": "2024-06-04"}), None)

    assert terms_of("call") == ("80.74", "52")  # from 40.37 and 103; unrounded it would be 80.73 and 51


def test_a_second_event_on_the_same_evening_starts_from_the_firsts_prices(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    desk.finalise(enter(company, SPLIT), None)
    lines = desk.finalise(enter(company), "20").calculation.lines

    assert lines.values_list("open_interest", "reference_price").get(code="future") == (20, Decimal("19.0475"))
    assert lines.get(code="call").settlement_price == Decimal("1.5")


def test_a_later_event_waits_for_an_earlier_one_even_after_approval(desk, listed, enter):
    company = listed()
    later = enter(company)
    desk.calculate(later, "40")
    notice = desk.approve(desk.submit(later, "final", on=DAY), on=DAY)
    earlier = enter(company, SPLIT | {"ex_date": "2024-05-02"})

    with pytest.raises(Refused, match=r"split, ex-date 2024-05-02\) must first be applied"):
        workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    workflow.withdraw(adjustment=earlier, actor=desk.analyst, reason="A mistake")
    workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    assert terms_of("call") == ("39.00", "102.5641")


def test_an_earlier_event_cannot_be_applied_after_a_later_one(desk, listed, enter):
    company = listed()
    desk.finalise(enter(company), "40")

    with pytest.raises(Refused, match="later event has been applied"):
        desk.calculate(enter(company, SPLIT | {"ex_date": "2024-05-02"}), None)


def test_a_second_events_notice_says_that_its_prices_are_not_the_published_ones(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    desk.finalise(enter(company, SPLIT), None)
    final = desk.finalise(enter(company), "20")

    assert "on 31 May 2024 (adjusted for the split): EUR 20" in words_of(final)
    assert "prices on 31 May 2024 (adjusted for the split) are multiplied" in words_of(final)
    assert "(adjusted for the split) ×" in words_of(desk.publish(final.adjustment, "equalisation", on=DAY))
    assert "must be the share's price after it" in " ".join(final.reviews.get().warnings)


@pytest.mark.parametrize(("first", "gross_return", "carried"), [(SPLIT, False, "20.55"), (DIVIDEND, True, "40.10")])
def test_a_price_corrected_between_two_events_is_flagged_and_carried(desk, listed, enter, first, gross_return, carried):
    company = listed(rulebook="nasdaq-nordic", contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": gross_return}])
    applied = desk.finalise(enter(company, first), "40").adjustment
    MarketData.objects.filter(series__code="future").update(settlement_price=Decimal("41.10"))
    assert "market data has changed" in Standing(applied).step.situation

    lines = desk.finalise(enter(company, RIGHTS | {"subscription_price": "10"}), "20").calculation.lines
    assert lines.get(code="future").settlement_price == Decimal(carried)
    assert Standing(applied).step.situation == "All notices are issued."


def test_a_merger_waits_for_the_events_that_it_would_take_the_contracts_from(desk, listed, enter):
    company, acquirer = listed(rulebook="euronext-paris"), listed(rulebook=None, name="Acquirer NV")
    dividend, merger = enter(company), enter(company, MERGER, other_company=acquirer)
    undated = enter(company, SPLIT | {"ex_date": None})

    with pytest.raises(Refused, match=r"special dividend, ex-date 2024-06-03\) must first be applied"):
        desk.calculate(merger, None)
    desk.finalise(dividend, "40")
    desk.finalise(merger, None)
    assert terms_of("call") == ("19.50", "206")

    desk.change(undated.action, "The date is set", ex_date=date(2024, 6, 4))
    with pytest.raises(Refused, match="no longer has contracts on Example AG"):
        desk.calculate(undated, None)


def test_later_means_applied_later_even_if_calculated_earlier(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    rights, split = enter(company, RIGHTS), enter(company, SPLIT)
    desk.calculate(split, None)
    desk.finalise(rights, "29")
    desk.publish(split, "final", on=DAY)

    with pytest.raises(Refused, match="later event has been applied on top"):
        desk.calculate(rights, "39")


def test_the_second_event_of_an_evening_can_be_corrected(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    desk.finalise(enter(company, SPLIT), None)
    second = desk.finalise(enter(company), "40").adjustment

    assert desk.finalise(second, "20").calculation.lines.get(code="future").reference_price == Decimal("19.0475")


def test_only_prices_that_the_first_event_reached_are_called_adjusted(desk, listed, enter):
    forward = {"code": "FWD", "kind": "forward", "standard_size": "100", "gross_return": True}
    company = listed(
        future(), future("fwd", contract="FWD"), rulebook="nasdaq-nordic", contracts=[CONTRACTS[1], forward]
    )
    desk.finalise(enter(company, {"type": "ordinary_dividend", "amount": "2"}), None)
    words = words_of(desk.finalise(enter(company, SPLIT), None))

    assert "prices on 31 May 2024 are multiplied" in words
    assert "forward price (adjusted for the ordinary dividend) is multiplied" in words


def test_an_acquirers_later_event_waits_for_the_contracts_that_join_it(desk, listed, enter):
    target, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    merger = enter(target, MERGER, other_company=acquirer)
    acquirer.contracts.create(venue=merger.venue, code="ACQ", kind="option", standard_size=100)

    with pytest.raises(Refused, match=r"merger, ex-date 2024-06-03\) must first be applied"):
        desk.calculate(enter(acquirer, SPLIT | {"ex_date": "2024-06-04"}), None)
