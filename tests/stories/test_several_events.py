"""What one event, or a change after its final notice, means for the others on the same contracts."""

from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.audit.verification import verify
from corpactions.desk.forms.steps import CumPriceForm
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.reference.models import Contract, MarketData
from corpactions.reference.prices import Quote, enter_price
from tests.engine.helpers import MERGER, PACKAGE, RIGHTS, SPLIT, future, option
from tests.stories.test_ways_out import add_series, fresh
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs, terms_of

pytestmark = pytest.mark.slow

SHEET = f"/evening/?day={DAY}"


def situation(adjustment):
    return Standing(fresh(adjustment)).step.situation


def warnings(notice):
    return " ".join(notice.reviews.last().warnings)


def rescind(desk, adjustment):
    return desk.publish(adjustment, "rescission", on=DAY, remarks="A mistake.")


def keep_price(desk, company, price):
    enter_price(quote=Quote(company, DAY), price=Decimal(price), actor=desk.analyst, today=DAY)


def test_a_series_that_two_events_missed_gets_both_or_neither(desk, listed, enter):
    company = listed(option(strike="44.00"), future())
    dividend = desk.finalise(enter(company), "40").adjustment
    split = desk.finalise(enter(company, SPLIT), None).adjustment
    add_series(company.contracts.get(code="OPT"), "put", right="put", strike=Decimal("44.00"))

    assert "1 series was missing from the final notice. A later event" in situation(dividend)
    assert Standing(fresh(split)).step.label == "Draft a rescission"
    with pytest.raises(Refused, match=r"not been applied to 1 of these series \(put\). Rescind this final notice"):
        desk.calculate(split, None)
    rescind(desk, split)
    with pytest.raises(Refused, match="Correct that final notice first"):
        desk.calculate(split, None)
    desk.finalise(dividend, "40")
    desk.finalise(split, None)

    assert terms_of("put") == terms_of("call") == ("21.45", "205.1282")
    assert situation(dividend) == situation(split) == "All notices are issued."


def test_a_later_event_does_not_bury_a_correction_that_is_due(desk, listed, enter):
    company = listed()
    dividend = desk.finalise(enter(company), "40").adjustment
    desk.change(dividend.action, "Raised", terms={"special_dividend": "5"})

    assert "The terms have changed since the final notice. Correct it first" in warnings(
        desk.finalise(enter(company, SPLIT), None)
    )
    assert "Rescind its final notice, correct the earlier one" in situation(dividend)
    assert ("Final", False) in Standing(fresh(dividend)).stages


def test_a_second_round_leaves_the_series_that_were_listed_for_the_ex_date(desk, listed, enter):
    company = listed()
    dividend = desk.finalise(enter(company), "40").adjustment
    new = {"right": "put", "strike": Decimal("38.00"), "listed_from": date(2024, 6, 3), "open_interest": None}
    add_series(company.contracts.get(code="OPT"), "new", **new)
    rescind(desk, dividend)

    assert "does not adjust 1 series" in warnings(desk.finalise(dividend, "40"))
    assert (terms_of("new"), terms_of("call")) == (("38.00", "100"), ("39.00", "102.5641"))


def test_a_baskets_share_is_priced_after_its_own_event_of_that_evening(desk, listed, enter):
    parent, child = listed(), listed(rulebook=None, name="Child NV")
    MarketData.objects.update(trading_day=date(2024, 5, 24))
    desk.finalise(enter(parent, PACKAGE | {"ex_date": "2024-05-27"}, other_company=child), None)
    MarketData.objects.update(trading_day=DAY)
    keep_price(desk, parent, 40)
    keep_price(desk, child, 20)
    desk.finalise(enter(child, SPLIT), None)
    dividend = enter(parent)

    offered = {field.label: field.value() for field in CumPriceForm(None, turn=turn_of(dividend)).visible_fields()}
    assert offered == {"Cum price": 40, "Price of Child NV after its split": 10}
    assert "But 20 is the close of Child NV" in warnings(
        desk.finalise(dividend, "40", component_prices={child.isin: "20"})
    )
    assert warnings(desk.finalise(dividend, "40", component_prices={child.isin: "10"})) == ""


@pytest.mark.parametrize("joining", [MERGER, PACKAGE])
def test_an_event_is_asked_for_where_its_contracts_arrive_later(client_of, desk, listed, enter, joining):
    company, other, pages = listed(), listed(rulebook=None, name="Other NV"), client_of(desk.analyst)
    desk.enter(other, SPLIT | {"ex_date": "2023-06-12"}, source="Release")
    later = desk.enter(other, SPLIT | {"ex_date": "2024-06-10"}, source="Release")
    final = desk.finalise(enter(company, joining, other_company=other), None)

    def asked_for():
        return [item.step.url for item in pages.get("/").context["agenda"].items if item.step.label == "Add the venue"]

    assert "(Other NV: split, ex-date 2024-06-10) may reach these contracts" in warnings(final)
    assert "now reaches contracts on Eurex" in pages.get("/evening/?day=2024-06-07").text
    [url] = asked_for()
    pages.post(url)
    workflow.withdraw(adjustment=later.adjustments.get(), actor=desk.analyst, reason="It does not apply")
    assert asked_for() == []


def test_a_rescinded_event_is_not_ticked_and_its_approver_is_warned(client_of, desk, listed, enter):
    dividend = desk.finalise(enter(listed()), "40").adjustment
    rescind(desk, dividend)
    page = client_of(desk.analyst).get(SHEET)

    assert not page.context["rows"][0].ticked
    assert "was rescinded, and the event still has that date" in page.text
    assert "was rescinded, and the event still has that date" in warnings(desk.finalise(dividend, "40"))


def test_only_an_events_own_new_name_makes_its_final_notice_stale(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    dividend = desk.finalise(enter(company), "40").adjustment
    renaming = desk.finalise(enter(company, {"type": "identity_change"}, new_name="Renamed SE"), None).adjustment
    desk.publish(dividend, "equalisation", on=DAY)
    desk.change(renaming.action, "Misspelt", new_name="Renamed SA")

    assert situation(dividend) == "All notices are issued."
    assert situation(renaming) == "The terms have changed since the final notice."


def test_a_successor_with_no_code_follows_a_merger_and_its_rescission(desk, listed, enter):
    company, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    dividend = desk.finalise(enter(company), "40").adjustment
    merger = desk.finalise(enter(company, MERGER, other_company=acquirer), None).adjustment
    assert Contract.objects.get(code="").company == acquirer

    desk.complete(dividend.follow_ups.get(kind="name_successor"))
    rescind(desk, merger)
    assert Contract.objects.get(code="FUTN").company == company
    assert verify().findings == []


def test_two_prices_after_the_same_earlier_event_are_warned_of(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    listed(option("eurex"), company=company)
    for split in enter(company, SPLIT).action.adjustments.all():
        desk.finalise(split, None)
    first, second = enter(company).action.adjustments.all()
    desk.finalise(first, "20")

    assert f"after the split, is 21 here, but {first.venue} uses 20" in warnings(desk.finalise(second, "21"))
    assert not company.prices.exists()


def test_a_close_that_changes_after_the_final_notice_asks_for_a_correction(desk, listed, enter):
    company = listed()
    dividend = desk.finalise(enter(company), "40").adjustment
    keep_price(desk, company, 42)
    assert "is now 42, but the final notice used 40" in situation(dividend)

    desk.calculate(dividend, "42")
    assert "contracts have traded" in warnings(desk.publish(dividend, "final", on=date(2024, 6, 5)))
    assert situation(dividend) == "All notices are issued."


def test_a_row_whose_issue_was_refused_says_why_once(client_of, desk, listed, enter):
    company, pages = listed(), client_of(desk.analyst)
    for adjustment in (enter(company), enter(company, RIGHTS)):
        desk.calculate(adjustment, "40")
        desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)
    pages.post(SHEET, {"step": "issue", "ticked": list(Adjustment.objects.values_list("pk", flat=True))})
    run_jobs()

    assert pages.get(SHEET).text.count("Another event was applied after the calculation.") == 1


@pytest.mark.parametrize(("kept", "warned"), [("20.00", False), ("21", True)])
def test_the_acquirers_price_in_the_terms_is_compared_with_its_close(desk, listed, enter, kept, warned):
    company, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    keep_price(desk, acquirer, kept)
    merger = enter(company, MERGER | {"cash_per_share": "2", "acquirer_price": "20"}, other_company=acquirer)

    assert ("value a share of Acquirer NV at 20, but the close" in warnings(desk.finalise(merger, "42"))) == warned
