"""What the decision says is what the notice says, and what is then done."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments.entering import set_last_cum_day
from corpactions.audit.verification import verify
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices.content.compose import compose
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Contract, MarketData
from tests.engine.helpers import SPLIT, future, option
from tests.offers import Offer
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of, words_of

THREE_FOR_TWO = {"type": "split", "old_shares": "2", "new_shares": "3"}


@pytest.mark.parametrize(("rulebook", "by_hand"), [("nasdaq-nordic", False), ("eurex", True)])
def test_a_series_that_expires_between_the_last_trading_day_and_the_ex_date_is_settled(
    desk, listed, enter, rulebook, by_hand
):
    last_day = date(2024, 6, 20)
    series = [option(f"June {day}", expiry=f"2024-06-{day}", strike="30") for day in (20, 21)]
    company = listed(*series, future(expiry="2024-06-21", settlement_price="39"), rulebook=rulebook)
    MarketData.objects.update(trading_day=last_day)
    offer = Offer(desk, enter(company, Offer.TERMS | {"ex_date": "2024-06-24"}))
    if by_hand:
        set_last_cum_day(adjustment=offer.adjustment, actor=desk.analyst, revision=1, day=last_day, reason="Halted")
    offer.fill()

    paid = offer.settle().calculation.lines.values_list("code", "cash_settlement")
    assert dict(paid) == {"June 20": None, "June 21": Decimal(1000), "future": Decimal(100)}
    assert verify().findings == []


@pytest.mark.parametrize("rulebook", ["eurex", "euronext-paris", "asx"])
@pytest.mark.parametrize("price", ["300", None])
def test_a_size_that_divides_evenly_is_not_equalised(desk, listed, enter, rulebook, price):
    install_venues([rulebook])
    company = listed(option(expiry="2026-12", settlement_price=price), rulebook=rulebook)
    MarketData.objects.update(trading_day=date(2026, 6, 1))
    split = enter(company, THREE_FOR_TWO | {"ex_date": "2026-06-02"})
    notices = [desk.publish(split, "preliminary", on=DAY), desk.finalise(split, None)]

    assert terms_of("call")[1] == "150"
    assert ["equalisation" in words_of(notice) for notice in notices] == [False, False]
    assert Standing(notices[1].adjustment).step.situation == "All notices are issued."
    with pytest.raises(Refused, match="No equalisation payment is due"):
        desk.submit(split, "equalisation", on=DAY)


def test_a_size_that_does_not_divide_evenly_is_still_equalised(desk, listed, enter):
    split = enter(listed(option(size="101"), rulebook="euronext-paris"), THREE_FOR_TWO)
    notices = [desk.publish(split, "preliminary", on=DAY), desk.finalise(split, None)]

    assert ["equalisation" in words_of(notice) for notice in notices] == [True, True]


@pytest.mark.parametrize(("event", "open_interest"), [(SPLIT, 0), ({"type": "identity_change"}, 10)])
def test_an_announced_standard_size_holds_for_a_contract_that_is_left_alone(desk, listed, enter, event, open_interest):
    adjustment = enter(listed(option(), future(open_interest=open_interest)), event, new_name="Renamed SE")
    desk.set_details(adjustment, new_standard_sizes={"FUT": Decimal(50)})

    assert "The standard contract size of FUT changes from 100 to 50" in words_of(desk.finalise(adjustment, None))
    assert (Contract.objects.get(code="FUT").standard_size, terms_of("future")[1]) == (50, "100")
    desk.publish(adjustment, "rescission", on=DAY, remarks="A mistake.")
    assert Contract.objects.get(code="FUT").standard_size == 100


def test_a_final_notice_says_that_an_announced_successor_is_not_listed(desk, listed, enter):
    split = enter(listed(option(), future(open_interest=0)), SPLIT)
    desk.set_details(split, FUT="FUTG")

    assert "FUT gets no successor, so FUTG is not listed." in words_of(desk.finalise(split, None))


@pytest.mark.parametrize("rulebook", ["euronext-paris", "nasdaq-nordic", "nse", "asx", "occ"])
def test_a_notice_is_written_without_the_rulebooks_settings(desk, listed, enter, rulebook):
    install_venues([rulebook])
    desk.calculate(split := enter(listed(rulebook=rulebook), THREE_FOR_TWO), None)
    notice = desk.submit(split, "final", on=DAY)
    run = notice.calculation
    outcomes, rulebook = run.outcomes, run.given.rulebook.model_copy(update={"rules": None})
    run.given = run.given.model_copy(update={"rulebook": rulebook})
    run.outcomes = [replace(outcome, situation=run.given) for outcome in outcomes]

    assert compose(notice, run, today=DAY).stored() == notice.content
