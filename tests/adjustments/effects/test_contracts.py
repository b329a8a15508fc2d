from corpactions.reference.models import Contract
from tests.engine.helpers import MERGER, PACKAGE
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
