from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments import follow_ups
from corpactions.reference.models import Contract, MarketData, Series
from tests.engine.helpers import CONTRACTS, MERGER, future, option
from tests.support import LAST_CUM_DAY as DAY


def futures():
    return list(
        Contract.objects.filter(kind="future").order_by("pk").values_list("code", "status", "predecessor__code")
    )


def start_successor(desk, adjustment):
    desk.complete(adjustment.follow_ups.get(kind="name_successor"))
    for follow_up in adjustment.follow_ups.all():
        follow_ups.complete_if_ready(follow_up=follow_up, today=date(2024, 6, 10))
    assert futures() == [("FUT", "running_off", None), ("FUTN", "active", "FUT")]


def rescind(desk, adjustment):
    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")


def test_a_successor_is_like_its_predecessor_and_follows_a_corrected_standard_size(desk, listed, enter):
    adjustment = enter(listed(future(), contracts=[CONTRACTS[1] | {"price_decimals": 3}]))
    desk.finalise(adjustment, "40")
    successor = Contract.objects.values_list("standard_size", "price_decimals", "status").exclude(predecessor=None)
    assert successor.get() == (100, 3, "announced")

    desk.set_details(adjustment, new_standard_sizes={"FUT": Decimal(10)})
    desk.finalise(adjustment, "40", remarks="The standard size changes too.")
    assert successor.get() == (10, 3, "announced")


def test_a_correction_that_adjusts_no_future_gives_up_the_successor_and_its_code(desk, listed, enter):
    adjustment = enter(listed())
    desk.set_details(adjustment, FUT="FUTN")
    desk.finalise(adjustment, "40")
    assert futures() == [("FUT", "active", None), ("FUTN", "announced", "FUT")]

    MarketData.objects.filter(series__code="future").update(open_interest=0)
    desk.finalise(adjustment, "40", remarks="The future had no open interest.")
    assert futures() == [("FUT", "active", None), ("", "discontinued", "FUT")]

    MarketData.objects.filter(series__code="future").update(open_interest=5)
    desk.finalise(adjustment, "40", remarks="It had some after all.")
    assert futures()[2:] == [("FUTN", "announced", "FUT")]


@pytest.mark.parametrize(
    ("has_series", "successor"), [(False, ("", "discontinued", "FUT")), (True, ("FUTN", "active", None))]
)
def test_a_rescission_ends_a_started_successor_unless_members_may_hold_it(desk, listed, enter, has_series, successor):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    start_successor(desk, adjustment)
    if has_series:
        Series.objects.create(contract=Contract.objects.get(code="FUTN"), code="new", expiry="2024-12-20", size=100)
    rescind(desk, adjustment)

    assert futures() == [("FUT", "active", None), successor]
    assert set(adjustment.follow_ups.values_list("state", flat=True)) == {"dropped"}


def test_a_successor_with_no_code_goes_to_the_acquirer_and_comes_back(desk, listed, enter):
    company, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    desk.finalise(enter(company), "40")
    merger = desk.finalise(enter(company, MERGER, other_company=acquirer), None).adjustment
    assert (company.contracts.count(), acquirer.contracts.count()) == (0, 3)

    rescind(desk, merger)
    assert (company.contracts.count(), acquirer.contracts.count()) == (3, 0)
    assert futures() == [("FUT", "active", None), ("", "announced", "FUT")]


@pytest.mark.parametrize("status", ["halted", "discontinued"])
def test_a_rescission_lets_a_predecessor_that_has_run_off_trade_again(desk, listed, enter, status):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    Contract.objects.filter(code="FUT").update(status=status)
    rescind(desk, adjustment)

    assert futures()[0] == ("FUT", "active", None)


def test_each_future_gets_a_successor_wherever_its_code_sorts(desk, listed, enter):
    contracts = [*CONTRACTS, CONTRACTS[1] | {"code": "ZFUT"}]
    desk.finalise(enter(listed(option(), future(), future("last", contract="ZFUT"), contracts=contracts)), "40")

    assert futures()[2:] == [("", "announced", "FUT"), ("", "announced", "ZFUT")]


@pytest.mark.parametrize("flag", ["flex", "gross_return", "full_dividend"])
def test_a_successor_is_of_its_predecessors_sort(desk, listed, enter, flag):
    company = listed(future(), contracts=[CONTRACTS[1] | {flag: True}])
    desk.finalise(enter(company, {"type": "split", "old_shares": "2", "new_shares": "3"}), None)

    assert getattr(company.contracts.exclude(predecessor=None).get(), flag)
