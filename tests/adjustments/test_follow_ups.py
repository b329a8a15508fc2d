from datetime import date

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments import follow_ups
from corpactions.adjustments.tasks import complete_due_follow_ups
from corpactions.errors import NotPermitted, Refused
from corpactions.notices import workflow
from corpactions.reference.models import Contract, MarketData, Series
from tests.engine.helpers import RIGHTS, future, option
from tests.support import LAST_CUM_DAY, words_of

pytestmark = pytest.mark.slow

EX_DATE, INTRODUCED = date(2024, 6, 3), date(2024, 6, 10)


@pytest.fixture
def applied(desk, listed, enter):
    adjustment = enter(listed())
    return desk.finalise(adjustment, "40").adjustment


def name_successor(desk, adjustment, code="FUT2", day=INTRODUCED):
    follow_up = adjustment.follow_ups.get(kind="name_successor")
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=1, successor_code=code, introduced_on=day)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=2, today=EX_DATE)


def statuses_on(adjustment, today):
    for follow_up in adjustment.follow_ups.all():
        follow_ups.complete_if_ready(follow_up=follow_up, today=today)
    return tuple(Contract.objects.get(code=code).status for code in ("FUT", "FUT2"))


def test_issuing_plans_what_the_notice_promises(applied):
    assert {str(follow_up): follow_up.due_on for follow_up in applied.follow_ups.all()} == {
        "Cancel open orders: FUT, OPT": LAST_CUM_DAY,
        "List new standard series: OPT": EX_DATE,
        "Set the code and first trading day: Successor of FUT": EX_DATE,
        "Stop listing new months: FUT": EX_DATE,
        "Halt when no open interest is left: FUT": date(2024, 12, 20),
    }


def test_the_old_contract_runs_off_is_halted_and_is_discontinued(desk, applied):
    name_successor(desk, applied)

    assert statuses_on(applied, LAST_CUM_DAY) == ("active", "announced")
    assert statuses_on(applied, EX_DATE) == ("running_off", "announced")
    assert statuses_on(applied, INTRODUCED) == ("running_off", "active")
    MarketData.objects.create(series=Series.objects.get(code="future"), trading_day=date(2024, 6, 14), open_interest=0)
    assert statuses_on(applied, date(2024, 6, 14)) == ("halted", "active")
    assert statuses_on(applied, date(2024, 6, 17)) == ("discontinued", "active")


def test_the_old_contract_is_not_halted_before_its_successor_trades(desk, applied):
    name_successor(desk, applied)
    MarketData.objects.create(series=Series.objects.get(code="future"), trading_day=EX_DATE, open_interest=0)

    assert statuses_on(applied, date(2024, 6, 7)) == ("running_off", "announced")


def test_the_periodic_task_sees_new_standard_series_but_leaves_orders_to_people(applied):
    def done():
        complete_due_follow_ups()
        return set(applied.follow_ups.filter(state="done").values_list("kind", flat=True))

    assert done() == {"stop_new_months"}
    Series.objects.create(
        contract=Contract.objects.get(code="OPT"),
        code="new",
        expiry=date(2024, 12, 20),
        right="put",
        strike=40,
        size=100,
    )
    assert done() == {"stop_new_months", "list_standard_series"}


def test_a_follow_up_needs_a_second_person(applied, make_user):
    boss, follow_up = make_user("boss", "superuser"), applied.follow_ups.get(kind="cancel_orders")
    follow_ups.propose(follow_up=follow_up, actor=boss, revision=1)

    with pytest.raises(NotPermitted, match="Four eyes"):
        follow_ups.confirm(follow_up=follow_up, actor=boss, revision=2, today=EX_DATE)


@pytest.mark.parametrize(
    ("code", "day", "message"),
    [
        ("OPT", INTRODUCED, "already taken"),
        ("FUT2", date(2024, 6, 8), "trading day"),
        ("FUT2", LAST_CUM_DAY, "ex-date"),
    ],
)
def test_a_successor_needs_a_free_code_and_a_trading_day(desk, applied, code, day, message):
    with pytest.raises(ValidationError, match=message):
        name_successor(desk, applied, code, day)


def test_a_code_announced_ahead_is_printed_and_given_to_the_successor(desk, listed, enter):
    adjustment = enter(listed())
    desk.set_details(adjustment, FUT="FUT2")

    assert "A new contract, FUT2, with the standard contract size of 100 succeeds FUT" in words_of(
        desk.finalise(adjustment, "40")
    )
    name_successor(desk, adjustment)
    assert Contract.objects.get(code="FUT2").introduced_on == INTRODUCED


def test_a_correction_prints_the_successor_as_it_has_been_named(desk, applied):
    name_successor(desk, applied, "FUT3")
    correction = desk.finalise(applied, "41")

    assert "FUT3, with the standard contract size of 100 succeeds FUT. Its first trading day is 10 June" in words_of(
        correction
    )
    assert " FUT3 " in correction.contract_codes


@pytest.mark.parametrize("when", ["before the final notice", "after it"])
def test_a_successor_that_a_file_has_listed_is_adopted(desk, listed, enter, when):
    company = listed()
    adjustment = enter(company)
    if when == "after it":
        desk.finalise(adjustment, "40")
    ahead = company.contracts.create(venue=adjustment.venue, code="FUT2", kind="future", standard_size=100)
    if when != "after it":
        desk.set_details(adjustment, FUT="FUT2")
        desk.finalise(adjustment, "40")
    name_successor(desk, adjustment)
    desk.finalise(adjustment, "41")
    assert statuses_on(adjustment, EX_DATE) == ("running_off", "announced")

    assert Contract.objects.get(code="FUT").successors.exclude(status="discontinued").get() == ahead
    assert statuses_on(adjustment, INTRODUCED) == ("running_off", "active")


def test_a_code_taken_since_it_was_announced_stops_the_notice_before_approval(desk, listed, enter):
    adjustment = enter(listed())
    desk.set_details(adjustment, FUT="FUT2")
    listed(rulebook=None, name="Other NV").contracts.create(
        venue=adjustment.venue, code="FUT2", kind="future", standard_size=100
    )
    desk.calculate(adjustment, "40")

    with pytest.raises(Refused, match=r"FUT2 is already taken on Eurex\. Give FUT's successor another"):
        desk.submit(adjustment, "final", on=LAST_CUM_DAY)


def test_a_correction_that_reaches_another_contract_has_its_orders_cancelled(desk, listed, enter):
    adjustment = enter(listed(option(), future(open_interest=0), rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    desk.complete(adjustment.follow_ups.get())
    MarketData.objects.update(open_interest=10)
    correction = desk.finalise(adjustment, "40")

    assert [(str(follow_up), follow_up.state) for follow_up in adjustment.follow_ups.all()] == [
        ("Cancel open orders: OPT", "done"),
        ("Cancel open orders: FUT", "open"),
    ]
    assert "Open orders in FUT are cancelled with this correction" in words_of(correction)


def test_orders_are_cancelled_whenever_a_correction_says_so_and_only_then(desk, listed, enter):
    adjustment = enter(listed(option(), rulebook="euronext-paris"), RIGHTS)
    desk.finalise(adjustment, "40")
    desk.complete(adjustment.follow_ups.get())
    desk.finalise(adjustment, "29")

    assert "cancelled with this correction" in words_of(desk.finalise(adjustment, "39"))
    desk.complete(adjustment.follow_ups.get(state="open"))
    assert "cancelled with an earlier correction" in words_of(desk.finalise(adjustment, "38"))
    assert not adjustment.follow_ups.filter(state="open").exists()


@pytest.mark.parametrize(("trades", "left"), [(False, []), (True, [("active", None)])])
def test_a_correction_to_no_adjustment_gives_up_the_successor(desk, listed, enter, trades, left):
    adjustment = enter(listed(), RIGHTS)
    desk.finalise(adjustment, "40")
    name_successor(desk, adjustment)
    statuses_on(adjustment, INTRODUCED if trades else EX_DATE)

    assert "There is no successor to FUT after all" in words_of(desk.finalise(adjustment, "29"))
    assert list(Contract.objects.filter(code="FUT2").values_list("status", "predecessor")) == left
    assert Contract.objects.get(code="FUT").status == "active"


def test_a_code_that_was_announced_but_not_needed_blocks_no_correction(desk, listed, enter):
    adjustment = enter(listed(option(), future(open_interest=0)))
    desk.set_details(adjustment, FUT="FUT2")
    desk.finalise(adjustment, "40")
    adjustment.action.company.contracts.create(venue=adjustment.venue, code="FUT2", kind="future", standard_size=10)
    desk.finalise(adjustment, "41")

    MarketData.objects.update(open_interest=5)
    with pytest.raises(Refused, match="FUT2 is already taken"):  # its size is not the standard one
        desk.set_details(adjustment, FUT="FUT2")
    desk.set_details(adjustment, FUT="FUT3")
    assert "A new contract, FUT3" in words_of(desk.finalise(adjustment, "41"))


def test_a_correction_after_the_ex_date_has_orders_cancelled_again(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    desk.complete(adjustment.follow_ups.get())
    desk.calculate(adjustment, "20")
    correction = desk.publish(adjustment, "final", on=date(2024, 6, 5))

    assert "Open orders in FUT and OPT are cancelled with this correction" in words_of(correction)
    again = adjustment.follow_ups.get(state="open")
    assert (str(again), again.due_on) == ("Cancel open orders: FUT, OPT", date(2024, 6, 5))
    desk.complete(again)
    desk.calculate(adjustment, "20")
    desk.publish(adjustment, "final", on=date(2024, 6, 6), remarks="No figure changes.")
    assert not adjustment.follow_ups.filter(state="open").exists()


@pytest.mark.parametrize("listed_by_a_file", [False, True])
def test_members_learn_a_successors_code_from_its_notice(desk, applied, api, client_of, member, listed_by_a_file):
    def seen(**asked):
        rows = api.get("/api/v1/contracts/", asked).json()["results"]
        return [(row["code"], row["status"], row["introduced_on"]) for row in rows if row["predecessor"]]

    if listed_by_a_file:
        applied.action.company.contracts.create(venue=applied.venue, code="FUT2", kind="future", standard_size=100)
    before, page = seen(), f"/member/notices/{applied.notices.get().pk}/"
    name_successor(desk, applied)

    assert (seen(), seen(code="FUT2")) == (before, [])
    assert "FUT2" not in client_of(member).get(page).text
    desk.issue(applied.action.information.get(), on=EX_DATE)
    assert (seen(code="FUT2"), seen(known_at=1)) == ([("FUT2", "announced", "2024-06-10")], before)
    assert "FUT2" in client_of(member).get(page).text


@pytest.mark.parametrize("way", ["discard", "send back", "propose"])
def test_a_successors_code_can_be_put_right_until_it_is_announced(desk, applied, client_of, way):
    name_successor(desk, applied, "TYPO")
    follow_up, wrong = applied.follow_ups.get(kind="name_successor"), applied.action.information.get()
    workflow.send_back(notice=wrong, actor=desk.approver, comment="Wrong code", today=EX_DATE)
    assert not follow_ups.complete_if_ready(follow_up=applied.follow_ups.get(kind="start_successor"), today=INTRODUCED)
    assert "Change it" in client_of(desk.analyst).get(f"/follow-ups/{follow_up.pk}/").text
    if way == "discard":
        workflow.discard(notice=wrong, actor=desk.analyst)
    elif way == "send back":
        follow_ups.send_back(follow_up=follow_up, actor=desk.approver, revision=3, comment="Wrong code")
    follow_up.refresh_from_db()
    details = {"successor_code": "FUTN", "introduced_on": INTRODUCED}
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=follow_up.revision, **details)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, today=EX_DATE)
    desk.issue(follow_up.notices.unissued().get(), on=EX_DATE)

    assert [notice.state for notice in follow_up.notices.all()] == ["discarded", "issued"]
    assert str(applied.follow_ups.get(kind="start_successor", state="open")) == "Start trading: FUTN"
    with pytest.raises(Refused, match="not waiting"):
        follow_ups.send_back(follow_up=follow_up, actor=desk.approver, revision=follow_up.revision, comment="Late")
