"""Updates, corrections, equalisation and cancellation."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments import entering
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.notices.documents.printable import printable
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract, MarketData, Series
from tests.engine.helpers import DIVIDEND, RIGHTS, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs, terms_of, words_of

pytestmark = pytest.mark.slow

SPLIT = {"type": "split", "old_shares": "2", "new_shares": "3"}


def test_an_update_replaces_the_preliminary_notice_and_says_what_changed(desk, listed, enter):
    adjustment = enter(listed(rulebook="nasdaq-nordic"), DIVIDEND | {"ex_date": None, "ordinary_dividend": "0.16"})
    first = desk.publish(adjustment, "preliminary", on=date(2024, 2, 1))
    desk.change(adjustment.action, "The date is set", ex_date=date(2024, 6, 3))
    second = desk.publish(adjustment, "preliminary", on=date(2024, 3, 1))

    assert "(VWAP − 0.16 − 1.00) / (VWAP − 0.16) Adjustment factor = (VWAP − 1.00) / VWAP" in words_of(first)
    assert "(VWAP − 1.00) / VWAP" not in words_of(second)
    assert second.content["changes"] == [
        ["Last cum day", "To be announced", "31 May 2024"],
        ["Effective date (ex-date)", "To be announced", "3 June 2024"],
    ]
    assert (second.title, first.replaced_by) == ("Updated preliminary notice", second)
    assert desk.finalise(adjustment, "40").cites == second


def test_an_update_that_changes_nothing_is_refused(desk, listed, enter):
    adjustment = enter(listed())
    desk.publish(adjustment, "preliminary", on=DAY)

    with pytest.raises(Refused, match="Nothing differs"):
        desk.submit(adjustment, "preliminary", on=DAY)


def test_a_correction_starts_from_the_values_before_the_adjustment(desk, listed, enter):
    adjustment = enter(listed())
    wrong = desk.finalise(adjustment, "4.00")
    new_standard = Series.objects.create(
        contract=Contract.objects.get(code="OPT"),
        code="new",
        expiry=date(2024, 12, 20),
        right="call",
        strike=40,
        size=100,
    )
    right = desk.finalise(adjustment, "40.00")

    assert (terms_of("call"), terms_of("future")) == (("39.00", "102.5641"), (None, "102.5641"))
    assert Series.objects.get(code="call").version == 1
    assert new_standard.history.count() == 1
    assert Contract.objects.exclude(predecessor=None).count() == 1
    assert (right.replaces, right.title) == (wrong, "Corrected final notice")
    assert ["R-factor", "0.75000000", "0.97500000"] in right.content["changes"]
    assert printable(wrong)["tables"][1]["rows"] == [["0", "1", "40.00", "30.00", "100", "133.3333"]]


def test_a_correction_puts_back_what_should_not_have_been_adjusted(desk, listed, enter):
    adjustment = enter(listed(option(), future(), future("empty", expiry="2025-03", open_interest=0)))
    desk.finalise(adjustment, "40")
    assert Series.objects.get(code="empty").suspended

    MarketData.objects.filter(series__code="future").update(open_interest=0)
    desk.finalise(adjustment, "40")

    assert set(Series.objects.filter(right="").values_list("size", "suspended", "adjusted_on")) == {(100, False, None)}
    assert Contract.objects.exclude(predecessor=None).get().status == "discontinued"
    assert set(adjustment.follow_ups.filter(state="open").values_list("kind", flat=True)) == {
        "cancel_orders",
        "list_standard_series",
    }


def test_a_correction_to_no_adjustment_gives_the_restored_terms_and_voids_the_amounts(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"), RIGHTS)
    desk.finalise(adjustment, "40")
    desk.publish(adjustment, "equalisation", on=DAY)
    correction = desk.finalise(adjustment, "29")
    amounts = desk.publish(adjustment, "equalisation", on=DAY)

    assert "The adjustment of FUT and OPT is reversed" in words_of(correction)
    assert "orders stay" not in words_of(correction)
    assert printable(correction)["tables"][1]["rows"] == [["Dec 2024", "38.00", "40.00", "105", "100"]]
    assert "No payment is due" in words_of(amounts)
    assert "attachment" not in words_of(amounts)


def test_a_correction_takes_back_a_position_factor(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"), SPLIT | {"new_shares": "4"})
    desk.finalise(adjustment, None)
    desk.change(adjustment.action, "Misread", terms={"old_shares": "2", "new_shares": "3"})

    assert "multiplied by 2 must first be put back" in words_of(desk.finalise(adjustment, None))


def test_a_correction_can_name_another_market(desk, listed, enter):
    adjustment = enter(listed())
    desk.set_details(adjustment, price_market="Helsinki")
    desk.finalise(adjustment, "41")
    desk.set_details(adjustment, price_market="Xetra")

    assert ["Market of the cum price", "Helsinki", "Xetra"] in desk.finalise(adjustment, "40").content["changes"]
    with pytest.raises(Refused, match="gets its code from its follow-up"):
        desk.set_details(adjustment, FUT="FUT2")


def test_a_correction_can_itself_be_corrected(desk, listed, enter):
    adjustment = enter(listed())
    for price in ("4", "400", "40"):
        last = desk.finalise(adjustment, price)

    assert terms_of("call") == ("39.00", "102.5641")
    assert list(Notice.objects.in_force()) == [last]


def test_a_correction_is_refused_once_a_later_event_is_applied_on_top(desk, listed, enter):
    company = listed()
    first = enter(company)
    desk.finalise(first, "41")
    desk.calculate(first, "40")
    correction = desk.approve(desk.submit(first, "final", on=DAY), on=DAY)
    desk.finalise(enter(company, SPLIT), None)

    with pytest.raises(Refused, match=r"later event has been applied on top.*Example AG: split"):
        workflow.issue(notice=correction, actor=desk.analyst, today=DAY)
    with pytest.raises(Refused, match="later event has been applied on top"):
        desk.calculate(first, "40")


def test_after_the_final_notice_amounts_can_change_but_the_ex_date_cannot(desk, listed, enter):
    adjustment = enter(listed())
    desk.finalise(adjustment, "40")

    with pytest.raises(ValidationError, match="a final notice has been issued"):
        desk.change(adjustment.action, "Moved", ex_date=date(2024, 6, 4))
    desk.change(adjustment.action, "Misread", terms={"special_dividend": "2.00"})
    desk.finalise(adjustment, "40")
    assert terms_of("call") == ("38.00", "105.2632")


def test_the_equalisation_notice_cites_the_final_one_and_says_who_pays(desk, listed, enter):
    adjustment = enter(listed(option(), option("small", size="10"), rulebook="euronext-paris"))
    final = desk.finalise(adjustment, "40")
    notice = desk.publish(adjustment, "equalisation", on=DAY)

    assert notice.cites == final
    assert [row[-2:] for row in printable(notice)["tables"][0]["rows"]] == [
        ["1.28", "Holder pays writer"],
        ["-0.75", "Writer pays holder"],
    ]


def test_option_prices_may_come_after_the_final_notice_but_not_after_the_equalisation_notice(desk, listed, enter):
    adjustment = enter(listed(option(settlement_price=None), future(), rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    notice = workflow.draft(adjustment=adjustment, kind="equalisation", actor=desk.analyst)

    def submit():
        workflow.submit(notice=notice, actor=desk.analyst, revision=1, remarks="", today=DAY)

    with pytest.raises(Refused, match="1 series of OPT with open interest have no settlement price"):
        submit()
    # The open interest is gone too, but what was adjusted is settled.
    MarketData.objects.update(settlement_price=Decimal("3.00"), open_interest=0)
    with pytest.raises(Refused, match="market data of 2024-05-31 changed"):
        submit()
    entering.request_equalisation(adjustment=adjustment, actor=desk.analyst)
    run_jobs()
    submit()
    workflow.issue(notice=desk.approve(notice, on=DAY), actor=desk.analyst, today=DAY)

    assert notice.calculation.lines.get(code="call").equalisation == Decimal("1.28")
    assert terms_of("call") == ("39.00", "103")


def test_a_final_notice_needs_the_price_of_each_future_with_open_interest(desk, listed, enter):
    with pytest.raises(Refused, match=r"1 series of FUT .* such as future"):
        desk.finalise(enter(listed(future(settlement_price=None))), "40")


def test_a_corrected_final_notice_is_followed_by_corrected_amounts(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "41")
    first = desk.publish(adjustment, "equalisation", on=DAY)
    correction = desk.finalise(adjustment, "40")
    second = desk.publish(adjustment, "equalisation", on=DAY)

    assert (second.replaces, second.cites, second.calculation) == (first, correction, correction.calculation)


@pytest.mark.parametrize("change", ["terms", "cum price", "open interest"])
def test_no_amounts_are_issued_on_a_final_notice_that_waits_for_its_correction(desk, listed, enter, change):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    notice = desk.approve(desk.submit(adjustment, "equalisation", on=DAY), on=DAY)
    if change == "terms":
        desk.change(adjustment.action, "Misread", terms={"special_dividend": "2.00"})
    elif change == "cum price":
        desk.calculate(adjustment, "40.0001")
    else:
        MarketData.objects.filter(series__code="future").update(open_interest=0)
        desk.calculate(adjustment, "40")

    with pytest.raises(Refused, match=r"the final notice\. Discard this notice and correct that one first"):
        workflow.issue(notice=notice, actor=desk.analyst, today=DAY)


def test_open_interest_found_in_a_series_left_alone_holds_back_the_amounts(desk, listed, enter):
    adjustment = enter(listed(option(), option("far", expiry="2025-12", open_interest=0), rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    MarketData.objects.filter(series__code="far").update(open_interest=500)
    adjustment.refresh_from_db()

    assert Standing(adjustment).step.label == "Calculate a correction"
    with pytest.raises(Refused, match="Series now have open interest"):
        desk.submit(adjustment, "equalisation", on=DAY)


def test_an_option_price_corrected_after_the_amounts_is_pointed_out(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    desk.calculate(adjustment, "40.00")  # the same price
    desk.publish(adjustment, "equalisation", on=DAY)
    MarketData.objects.filter(series__code="call").update(settlement_price=30)

    assert Standing(adjustment).step.label == "Correct the equalisation notice"


def test_amounts_that_only_later_prices_give_are_due_and_need_no_correction(desk, listed, enter):
    adjustment = enter(listed(option(settlement_price="0"), rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    MarketData.objects.update(settlement_price=Decimal("3.00"))
    desk.calculate(adjustment, "40")
    entering.request_equalisation(adjustment=adjustment, actor=desk.analyst)
    run_jobs()

    assert Standing(adjustment).step.label == "Draft the equalisation notice"
    assert desk.publish(adjustment, "equalisation", on=DAY).calculation.lines.get().equalisation == Decimal("1.28")


def test_the_equalisation_notice_gives_a_lepos_own_formula(desk, listed, enter):
    company = listed(option(expiry="2026-12", strike="0.01", lepo=True, settlement_price="39.99"))
    MarketData.objects.update(trading_day=date(2026, 5, 29))
    adjustment = enter(company, DIVIDEND | {"ex_date": "2026-06-01"})
    desk.finalise(adjustment, "40")

    assert "For a LEPO it is" in words_of(desk.publish(adjustment, "equalisation", on=date(2026, 6, 1)))


def test_there_is_no_equalisation_notice_where_nothing_is_paid(desk, listed, enter):
    adjustment = enter(listed())
    desk.finalise(adjustment, "40")

    with pytest.raises(Refused, match="No equalisation payment is due"):
        desk.submit(adjustment, "equalisation", on=DAY)


def test_a_cancellation_ends_the_adjustment(desk, listed, enter):
    adjustment = enter(listed())
    with pytest.raises(Refused, match="withdraw the adjustment instead"):
        desk.submit(adjustment, "cancellation", on=DAY)
    preliminary = desk.publish(adjustment, "preliminary", on=DAY)
    notice = desk.publish(adjustment, "cancellation", on=DAY, remarks="The meeting voted no.")

    assert preliminary.replaced_by == notice
    assert "announced in 001/2024 will not be made" in words_of(notice)
    with pytest.raises(Refused, match="is cancelled"):
        desk.calculate(adjustment, "40")


@pytest.mark.parametrize("kind", ["preliminary", "cancellation"])
def test_only_a_correction_can_follow_the_final_notice(desk, listed, enter, kind):
    adjustment = enter(listed())
    desk.publish(adjustment, "preliminary", on=DAY)
    desk.finalise(adjustment, "40")

    with pytest.raises(Refused, match="Only a correction or a rescission can follow"):
        desk.submit(adjustment, kind, on=DAY)


def test_an_unannounced_adjustment_can_be_withdrawn_and_proposed_again(desk, listed, enter):
    adjustment = enter(listed())
    notice = desk.submit(adjustment, "preliminary", on=DAY)
    workflow.withdraw(adjustment=adjustment, actor=desk.analyst, reason="Entered twice")
    assert Notice.objects.get(pk=notice.pk).state == "discarded"

    entering.propose_adjustments(action=adjustment.action, actor=desk.analyst)
    desk.publish(adjustment, "preliminary", on=DAY)
    with pytest.raises(Refused, match="no issued notice"):
        workflow.withdraw(adjustment=adjustment, actor=desk.analyst, reason="Too late")
