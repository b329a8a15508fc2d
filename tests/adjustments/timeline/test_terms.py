"""What members read at a position of the feed never changes, whatever is listed or issued afterwards."""

import pytest

from corpactions.accounts.models import User
from corpactions.adjustments.tasks import complete_due_follow_ups
from corpactions.members.tokens import create_token
from corpactions.notices.models import Notice
from corpactions.reference.installing import install_venues
from tests.engine.helpers import MERGER, PACKAGE, option

THREE_FOR_TWO = {"type": "split", "old_shares": "2", "new_shares": "3"}
LISTS = ("companies", "contracts", "series", "non-standard-sizes")


def read(api, position, day="2024-06-10"):
    return {name: api.get(f"/api/v1/{name}/?as_of={day}&known_at={position}").json()["results"] for name in LISTS}


def test_what_was_listed_after_an_earlier_notice_is_known_without_its_own_notices(api, desk, listed, enter):
    install_venues(["occ"])
    desk.finalise(enter(listed(option("first"), rulebook="euronext-paris", name="First SA")), "40")
    company = listed(option("late"), rulebook="occ", name="Late Inc")
    desk.finalise(enter(company, THREE_FOR_TWO, new_name="Later Inc"), None)
    then, now = read(api, 0), read(api, 2)

    assert [one["name"] for one in then["companies"]] == ["First SA", "Late Inc"]
    assert [(one["contract"], one["strike"]) for one in then["series"] if one["id"] == "late"] == [("OPT", "40.00")]
    assert [(one["contract"], one["strike"]) for one in now["series"] if one["id"] == "late"] == [("OPT1", "26.67")]


@pytest.mark.parametrize("event", [MERGER, PACKAGE])
def test_an_earlier_position_knows_nothing_of_a_later_notice_or_of_its_follow_ups(api, desk, listed, enter, event):
    company, other = listed(), listed(rulebook=None, name="Secret NV")
    before = read(api, 0)
    adjustment = desk.finalise(enter(company, event, other_company=other), None).adjustment
    after = read(api, 1)
    for follow_up in adjustment.follow_ups.filter(kind="name_successor"):
        desk.complete(follow_up)
    complete_due_follow_ups()

    assert "Secret NV" in str(after["companies"])
    assert read(api, 0) == before


def test_a_contract_under_a_freed_symbol_is_not_listed_while_the_old_one_has_it(api, desk, listed, enter):
    install_venues(["occ"])
    company = listed(option("old"), rulebook="occ", contracts=[{"code": "OPT", "kind": "option", "standard_size": 100}])
    desk.finalise(enter(company, THREE_FOR_TWO), None)
    listed(
        option("new"),
        rulebook="occ",
        company=company,
        contracts=[{"code": "OPT", "kind": "option", "standard_size": 100}],
    )

    def listed_on(day, position):
        return [(one["id"], one["contract"]) for one in read(api, position, day)["series"]]

    assert listed_on("2024-06-03", 1) == [("old", "OPT1"), ("new", "OPT")]
    assert listed_on("2024-06-03", 0) == listed_on("2024-05-31", 1) == [("old", "OPT")]


def test_every_position_of_the_demo_can_be_read(demo, client):
    headers = {"Authorization": f"Bearer {create_token(user=User.objects.get(username='member'), name='Test')}"}
    positions = range(0, Notice.objects.issued().count() + 1, 4)
    paths = [f"/api/v1/{name}/?known_at={position}" for position in positions for name in LISTS[:3]]

    assert {client.get(path, headers=headers).status_code for path in paths} == {200}
