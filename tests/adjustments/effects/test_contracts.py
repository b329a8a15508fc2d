from decimal import Decimal

import pytest

from corpactions.adjustments.models import FollowUp
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.reference.models import Company, Contract, FormerCode, Series
from tests.engine.helpers import DIVIDEND, MERGER, PACKAGE, SPLIT, future
from tests.offers import Offer
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of


def test_a_merger_moves_the_contracts_and_their_successor_to_the_acquirer(desk, listed, enter):
    target, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    adjustment = enter(target, MERGER, other_company=acquirer)
    desk.finalise(adjustment, None)
    assert (target.contracts.count(), acquirer.contracts.count()) == (0, 3)

    desk.change(adjustment.action, "Misread", terms={"old_shares": "1", "new_shares": "4"})
    desk.finalise(adjustment, None)
    assert (terms_of("call"), acquirer.contracts.count()) == (("10.00", "400.0000"), 3)


def test_a_package_records_the_basket_and_a_second_one_adds_to_it(desk, listed, enter):
    company = listed()
    for name in ("First NV", "Second SA"):
        second = enter(company, PACKAGE, other_company=listed(rulebook=None, name=name))
        desk.finalise(second, None)
    desk.change(second.action, "Misread", terms={"method": "package", "distributed_per_share": "0.5"})
    desk.finalise(second, None)

    basket = Contract.objects.get(code="OPT").deliverable
    assert [(part["name"], part["shares"]) for part in basket] == [
        ("Example AG", "1"),
        ("First NV", "0.25"),
        ("Second SA", "0.5"),
    ]


def rescind(desk, adjustment, **choices):
    return desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.", **choices)


def test_a_rescission_takes_back_a_new_code_size_underlying_and_currency(desk, listed, enter):
    company, abroad = (
        listed(rulebook="euronext-paris"),
        Company.objects.create(name="Abroad plc", isin="GB0008847096", currency="GBX"),
    )
    before = list(Contract.objects.order_by("pk").values())
    adjustment = enter(company, MERGER | {"acquirer_currency": "GBX", "acquirer_fx_rate": "85"}, other_company=abroad)
    desk.set_details(adjustment, new_codes={"OPT": "NEW"}, new_standard_sizes={"OPT": Decimal(10)})
    desk.finalise(adjustment, None)
    moved = Contract.with_code("OPT").get()
    assert (moved.code, moved.company, moved.standard_size, moved.currency) == ("NEW", abroad, 10, "")

    rescind(desk, adjustment)
    assert list(Contract.objects.order_by("pk").values()) == before
    assert not FormerCode.objects.filter(code="OPT").exists()


def test_a_basket_keeps_its_currency_abroad_and_a_rescission_takes_it_apart(desk, listed, enter):
    company, abroad = listed(), Company.objects.create(name="Abroad plc", isin="GB0008847096", currency="GBX")
    package = enter(company, PACKAGE, other_company=listed(rulebook=None, name="Child NV"))
    desk.finalise(package, None)
    merger = enter(company, MERGER | {"acquirer_currency": "GBX", "acquirer_fx_rate": "85"}, other_company=abroad)
    desk.finalise(merger, None)
    assert Contract.objects.values_list("company", "currency").get(code="OPT") == (abroad.pk, "EUR")

    with pytest.raises(Refused, match="last first"):
        rescind(desk, package)
    rescind(desk, merger)
    rescind(desk, package)
    assert Contract.objects.values_list("company", "currency", "deliverable").get(code="OPT") == (company.pk, "", [])


def test_a_corrected_code_still_finds_its_contract(desk, listed, enter):
    adjustment = enter(listed(), {"type": "identity_change"})
    for code in ("WRONG", "RIGHT"):
        desk.set_details(adjustment, new_codes={"OPT": code})
        desk.finalise(adjustment, None, remarks="A new code.")

    assert set(FormerCode.objects.values_list("code", "contract__code")) == {("OPT", "RIGHT"), ("WRONG", "RIGHT")}


def test_a_contract_keeps_its_new_code_once_another_has_the_old_one(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    adjustment = enter(company, SPLIT)
    desk.set_details(adjustment, new_codes={"OPT": "NEW"})
    desk.finalise(adjustment, None)
    drafted = desk.submit(adjustment, "rescission", on=DAY, remarks="Postponed.")
    Contract.objects.create(venue=adjustment.venue, company=company, code="OPT", kind="option", standard_size=100)
    with pytest.raises(Refused, match="taken or given up the old code"):
        desk.approve(drafted, on=DAY)
    workflow.discard(notice=drafted, actor=desk.analyst)

    assert [contract.code for contract in rescind(desk, adjustment).text.contracts] == ["FUT", "NEW"]
    assert (Series.objects.get(code="call").contract.code, terms_of("call")) == ("NEW", ("40.00", "100"))


def test_a_settlement_ends_contracts_and_what_was_planned_and_its_rescission_brings_them_back(desk, listed, enter):
    company = listed(*Offer.SERIES)
    dividend = desk.finalise(enter(company, DIVIDEND), "40").adjustment
    desk.complete(dividend.follow_ups.get(kind="cancel_orders"))
    desk.complete(dividend.follow_ups.get(contract__code="OPT"))
    contracts = [{"code": code, "kind": "future", "standard_size": "100"} for code in ("OTHER", "GONE")]
    bystander = listed(future("other", contract="OTHER"), name="Bystander NV", contracts=contracts)
    Contract.objects.filter(code="GONE").update(status="discontinued")
    desk.finalise(enter(bystander, DIVIDEND), "40")
    offer = Offer(desk, enter(company, Offer.TERMS))

    planned = FollowUp.objects.exclude(adjustment=offer.adjustment)

    def states():
        contracts = Contract.objects.order_by("pk").values_list("status", flat=True)
        return list(contracts), list(planned.order_by("pk").values_list("state", flat=True))

    before = states()
    offer.supply_values()
    offer.settle()
    contracts, follow_ups = states()
    assert contracts == ["discontinued"] * 3 + ["active", "discontinued", "announced"]
    assert (sorted(follow_ups[:5]), follow_ups[5:]) == (["done"] * 2 + ["dropped"] * 3, before[1][5:])

    rescind(desk, offer.adjustment)
    assert states() == before


def test_a_rescission_forgets_only_the_former_code_that_its_event_made(desk, listed, enter):
    company = listed()
    for old, new in [("OPT", "SECOND"), ("SECOND", "THIRD")]:
        adjustment = enter(company, {"type": "identity_change"})
        desk.set_details(adjustment, new_codes={old: new})
        desk.finalise(adjustment, None)
    rescind(desk, adjustment)

    assert list(FormerCode.objects.values_list("code", "contract__code")) == [("OPT", "SECOND")]
