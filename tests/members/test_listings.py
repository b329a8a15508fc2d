"""The reference data, on the last cum day and on the ex-date, and at each position of the feed."""

from decimal import Decimal

import pytest

from corpactions.adjustments import follow_ups
from corpactions.reference.models import Contract, Series
from tests.engine.helpers import DIVIDEND, MERGER, SPLIT, option
from tests.support import LAST_CUM_DAY as DAY

CUM, EX = "2024-05-31", "2024-06-03"


@pytest.fixture
def read(api):
    def rows(route, *fields, **query):
        found = api.get(f"/api/v1/{route}/", query).json()["results"]
        return [tuple(row[field] for field in fields) if len(fields) > 1 else row[fields[0]] for row in found]

    return rows


def test_a_successor_is_known_from_the_final_notice_and_its_code_from_its_own(desk, listed, enter, read):
    adjustment = enter(listed())
    desk.set_details(adjustment, new_codes={"FUT": "OLD"})
    desk.finalise(adjustment, "40")
    follow_up = adjustment.follow_ups.get(kind="name_successor")
    named = {"successor_code": "NEXT", "introduced_on": DAY.replace(month=7, day=1)}
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=follow_up.revision, **named)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, today=DAY)
    Series.objects.create(contract=Contract.objects.get(code="NEXT"), code="next", expiry="2024-12-20", size=100)

    def known(**position):
        successors = read("contracts", "code", "predecessor", "introduced_on", as_of=EX, **position)[2:]
        return (
            successors,
            read("contracts", "code", code="next", **position),
            read("series", "id", as_of=EX, **position)[2:],
        )

    unnamed = ([(None, "OLD", None)], [], [])
    assert known() == unnamed
    desk.issue(follow_up.notices.get(), on=DAY)
    assert known() == ([("NEXT", "OLD", "2024-07-01")], ["NEXT"], ["next"])
    assert (known(known_at=1), known(known_at=0)) == (unnamed, ([], [], []))


def test_a_successor_that_was_taken_back_is_known_only_until_then(desk, listed, enter, read):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")
    listings = [read("contracts", "code", as_of=EX, known_at=position) for position in (0, 1, 2)]

    assert listings == [["OPT", "FUT"], ["OPT", "FUT", None], ["OPT", "FUT"]]


def test_a_settlement_ends_its_contracts_on_the_ex_date(desk, offer, read):
    offer.supply_values()
    offer.settle()

    def known(**moment):
        return set(read("contracts", "status", "last_trading_day", **moment)), len(read("series", "id", **moment))

    assert known(as_of=CUM) == ({("active", CUM)}, 6)
    assert known(as_of=EX) == ({("discontinued", CUM)}, 0)
    assert known(as_of=EX, known_at=0) == ({("active", None)}, 6)


def test_a_series_is_listed_from_its_first_day(listed, read):
    listed(option(), option("new", strike="50"))
    Series.objects.filter(code="new").update(listed_from=EX)

    assert (read("series", "id", as_of=CUM), read("series", "id", as_of=EX)) == (["call"], ["call", "new"])


def test_a_size_is_held_against_the_standard_of_its_day(desk, listed, enter, read):
    """Once the event has made 200 both the options' size and their standard, their stored rows look usual."""
    adjustment = enter(listed(), SPLIT)
    desk.set_details(adjustment, new_standard_sizes={"OPT": Decimal(200)})
    desk.finalise(adjustment, None)
    assert (read("non-standard-sizes", "id", as_of=CUM), read("non-standard-sizes", "id", as_of=EX)) == ([], ["future"])

    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")
    assert read("non-standard-sizes", "id", as_of=EX) == []
    assert read("non-standard-sizes", "id", as_of=EX, known_at=1) == ["future"]


def test_each_step_of_a_series_names_its_own_notice_and_ratio(desk, listed, enter, read):
    company = listed(option())
    finals = [desk.finalise(enter(company, DIVIDEND), "40"), desk.finalise(enter(company, SPLIT), None)]
    (steps,) = read("series", "adjustments", as_of=CUM)

    assert [(step["notice"], step["number"], step["ratio"]) for step in steps] == [
        (finals[0].pk, finals[0].number, "0.97500000"),
        (finals[1].pk, finals[1].number, "0.50000000"),
    ]
    assert (read("series", "strike", as_of=CUM), read("series", "strike", as_of=EX)) == (["40.00"], ["19.50"])


def test_a_company_that_was_taken_over_stays_known_and_finds_its_contracts(desk, listed, enter, read):
    target, acquirer = listed(rulebook="euronext-paris"), listed(rulebook=None, name="Acquirer NV")
    listed(rulebook="nasdaq-nordic", name="Bystander AB")
    desk.finalise(enter(target, MERGER, other_company=acquirer), None)

    assert read("companies", "name") == ["Example AG", "Acquirer NV", "Bystander AB"]
    assert read("companies", "name", known_at=0) == ["Example AG", "Bystander AB"]
    assert read("contracts", "isin", isin=target.isin, as_of=EX) == [acquirer.isin] * 2
    assert read("contracts", "isin", isin=acquirer.isin, as_of=CUM) == [target.isin] * 2
    assert read("contracts", "isin", isin="FI0009000681") == []


def test_a_new_name_shows_from_its_ex_date_and_its_position(desk, listed, enter, read):
    desk.finalise(enter(listed(), {"type": "identity_change"}, new_name="Renamed SE"), None)
    moments = [{"as_of": CUM}, {"as_of": EX}, {"as_of": EX, "known_at": 0}]

    assert [read("companies", "name", **moment) for moment in moments] == [
        ["Example AG"],
        ["Renamed SE"],
        ["Example AG"],
    ]


def test_each_position_gives_the_terms_of_the_notices_in_force_then(desk, listed, enter, read):
    """Paris leaves the far expiry alone, as it has no open interest."""
    series = option(), option("high", strike="80"), option("far", expiry="2025-06", open_interest=0)
    adjustment = enter(listed(*series, rulebook="euronext-paris"))
    final = desk.finalise(adjustment, "40")
    desk.publish(adjustment, "equalisation", on=DAY)
    correction = desk.finalise(adjustment, "20", remarks="The close was wrong.")
    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")

    def known(position):
        rows = read("series", "strike", "adjustments", as_of=EX, known_at=position)
        return [(Decimal(strike), *(step["notice"] for step in steps)) for strike, steps in rows]

    assert known(0) == known(4) == [(40,), (80,), (40,)]
    assert known(1) == known(2) == [(39, final.pk), (78, final.pk), (40,)]
    assert known(3) == [(38, correction.pk), (76, correction.pk), (40,)]


def test_a_contract_is_not_listed_while_an_older_one_still_has_its_code(desk, listed, enter, read):
    company = listed(rulebook="euronext-paris")
    adjustment = enter(company, SPLIT)
    desk.set_details(adjustment, new_codes={"OPT": "OLD"})
    desk.finalise(adjustment, None)
    Contract.objects.create(venue=adjustment.venue, company=company, code="OPT", kind="option", standard_size=10)

    assert read("contracts", "code", "standard_size", as_of=CUM) == [("OPT", "100"), ("FUT", "100")]
    assert read("contracts", "code", as_of=EX) == ["OLD", "FUT", "OPT"]


@pytest.mark.parametrize(("announced", "code"), [(True, "NEXT"), (False, None)])
def test_a_rescission_changes_nothing_of_what_was_known_of_a_successors_code(
    desk, listed, enter, read, announced, code
):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    follow_up = adjustment.follow_ups.get(kind="name_successor")
    named = {"successor_code": "NEXT", "introduced_on": DAY.replace(month=7, day=1)}
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=follow_up.revision, **named)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, today=DAY)
    if announced:
        desk.issue(follow_up.notices.get(), on=DAY)
    before = desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.").position - 1

    assert read("contracts", "code", as_of=EX, known_at=before) == ["OPT", "FUT", code]
    assert read("contracts", "code", code="NEXT", known_at=before) == (["NEXT"] if announced else [])


def test_an_earlier_position_has_the_old_contract_as_it_was_before_it_ran_off(desk, listed, enter, read):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    desk.complete(adjustment.follow_ups.get(kind="name_successor"))
    for follow_up in adjustment.follow_ups.all():
        follow_ups.complete_if_ready(follow_up=follow_up, today=DAY.replace(month=7, day=1))

    assert read("contracts", "status", as_of=EX) == ["active", "running_off", "active"]
    assert read("contracts", "status", as_of=EX, known_at=0) == ["active", "active"]
