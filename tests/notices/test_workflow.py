"""The invariants of the workflow."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from corpactions.adjustments import entering
from corpactions.audit.models import Entry
from corpactions.errors import Conflict, NotPermitted, Refused
from corpactions.notices import workflow
from corpactions.notices.documents.printable import printable
from corpactions.notices.models import Notice
from corpactions.notices.numbering import next_number
from corpactions.notices.signals import notice_issued
from corpactions.reference.models import ClosedDay, Contract, MarketData, Series, Venue
from tests.support import NOKIA_LAST_CUM_DAY as DAY

FIRST = "CG1-2016-06-C-2.91"


@pytest.fixture
def approved(desk, nokia):
    desk.calculate(nokia, "5.115")
    return desk.approve(desk.submit(nokia, "final", on=DAY), on=DAY)


def approve(notice, actor):
    workflow.approve(notice=notice, actor=actor, content_digest=notice.content_digest, today=DAY)


def first_series():
    return Series.objects.values_list("strike", "size").get(code=FIRST)


@pytest.mark.parametrize("part", ["terms", "cum price", "draft", "remarks", "submission"])
def test_nobody_approves_what_they_had_a_part_in_not_even_a_superuser(desk, nokia, make_user, part):
    boss = make_user("boss", "superuser")

    def who(step):
        return boss if step == part else desk.analyst

    entering.change_action(action=nokia.action, actor=who("terms"), revision=1, reason="Typo", source="A release")
    type(desk)(who("cum price"), desk.approver).calculate(nokia, "5.115")
    notice = workflow.draft(adjustment=nokia, kind="final", actor=who("draft"))
    workflow.edit(notice=notice, actor=who("remarks"), revision=1, remarks="A remark")
    workflow.submit(notice=notice, actor=who("submission"), revision=2, remarks="A remark", today=DAY)

    with pytest.raises(NotPermitted, match="Four eyes"):
        approve(notice, boss)
    assert Entry.objects.values_list("name", "actor").last() == ("notice.approval_refused", boss.pk)
    approve(notice, desk.approver)


def test_entering_the_same_cum_price_again_bars_the_approver_too(desk, nokia, make_user):
    both = make_user("both", "drafter", "approver")
    desk.calculate(nokia, "5.115")
    type(desk)(both, both).calculate(nokia, "5.115")

    with pytest.raises(NotPermitted, match="Four eyes"):
        approve(desk.submit(nokia, "final", on=DAY), both)


def test_sending_a_notice_back_does_not_bar_the_approver(desk, nokia):
    notice = desk.submit(nokia, "preliminary", on=DAY)
    with pytest.raises(Refused, match="Say what has to change"):
        workflow.send_back(notice=notice, actor=desk.approver, comment=" ", today=DAY)
    workflow.send_back(notice=notice, actor=desk.approver, comment="Name the meeting", today=DAY)
    workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="16 June", today=DAY)
    approve(notice, desk.approver)

    assert list(notice.reviews.values_list("approved", "comment")) == [(False, "Name the meeting"), (True, "")]


def test_the_database_refuses_self_approval_too(desk, nokia):
    desk.submit(nokia, "preliminary", on=DAY)

    with pytest.raises(IntegrityError, match="notice_four_eyes"):
        Notice.objects.update(state="approved", approved_by=desk.analyst)


def test_each_step_needs_its_role(desk, nokia, make_user):
    notice, auditor = desk.submit(nokia, "preliminary", on=DAY), make_user("auditor", "auditor")

    with pytest.raises(NotPermitted):
        approve(notice, make_user("colleague", "drafter"))
    with pytest.raises(NotPermitted):
        approve(notice, make_user("former", "approver", is_active=False))
    with pytest.raises(NotPermitted):
        workflow.discard(notice=notice, actor=desk.approver)
    with pytest.raises(NotPermitted):
        workflow.issue(notice=desk.approve(notice, on=DAY), actor=auditor, today=DAY)


def test_approval_is_of_the_content_that_the_approver_saw(desk, nokia):
    notice = desk.submit(nokia, "preliminary", on=DAY)
    seen = notice.content_digest
    workflow.reopen(notice=notice, actor=desk.analyst)
    workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="Slipped in", today=DAY)

    with pytest.raises(Conflict):
        workflow.approve(notice=notice, actor=desk.approver, content_digest=seen, today=DAY)


def another_event_first(desk, nokia):
    split = {"type": "split", "ex_date": "2016-06-17", "old_shares": "2", "new_shares": "3"}
    desk.finalise(desk.enter(nokia.action.company, split, source="Release").adjustments.get(), None)


CHANGES = {
    "terms": lambda desk, nokia: desk.change(nokia.action, "More", terms={"special_dividend": "0.11"}),
    "cum price": lambda desk, nokia: desk.calculate(nokia, "5.116"),
    "series": lambda desk, nokia: Series.objects.filter(code=FIRST).update(size=Decimal(57)),
    "new series": lambda desk, nokia: Series.objects.create(
        contract=Contract.objects.get(code="LC6"), code="new", expiry=date(2017, 3, 17), size=Decimal(100)
    ),
    "market data": lambda desk, nokia: MarketData.objects.filter(series__code=FIRST).update(open_interest=16),
    "contract": lambda desk, nokia: Contract.objects.filter(code="CG1").update(strike_decimals=3),
    "legal text": lambda desk, nokia: Venue.objects.update(legal_text="New words"),
    "another event": another_event_first,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_after_approval_blocks_issuing_until_it_is_calculated_and_approved_again(
    desk, nokia, approved, change
):
    CHANGES[change](desk, nokia)
    before = first_series()

    with pytest.raises(Refused, match="approved again"):
        workflow.issue(notice=approved, actor=desk.analyst, today=DAY)
    assert first_series() == before

    workflow.reopen(notice=approved, actor=desk.analyst)
    MarketData.objects.get_or_create(series=Series.objects.last(), trading_day=DAY, defaults={"open_interest": 0})
    desk.calculate(nokia, "3.41" if change == "another event" else "5.115")
    workflow.submit(notice=approved, actor=desk.analyst, revision=approved.revision, remarks="", today=DAY)
    with pytest.raises(Refused, match="in review"):
        workflow.issue(notice=approved, actor=desk.analyst, today=DAY)
    workflow.issue(notice=desk.approve(approved, on=DAY), actor=desk.analyst, today=DAY)
    assert first_series() != before


def test_a_changed_calendar_or_rulebook_blocks_issuing(desk, nokia, approved, settings, tmp_path):
    ClosedDay.objects.create(calendar=nokia.venue.calendar, day=DAY)
    settings.RULEBOOK_DIR = tmp_path
    (tmp_path / "own.toml").write_text('name = "euronext-paris"\neffective_from = 2016-01-01\nextends = "eurex"')

    with pytest.raises(Refused, match=r"The last cum day changed.*The rulebook changed"):
        workflow.issue(notice=approved, actor=desk.analyst, today=DAY)


def test_another_days_market_data_does_not_block_issuing(desk, approved):
    MarketData.objects.create(series=Series.objects.first(), trading_day=DAY - timedelta(days=1), open_interest=1)
    workflow.issue(notice=approved, actor=desk.analyst, today=DAY)

    assert approved.number == "CA160616DE"


def test_a_series_edited_behind_the_applications_back_stops_issuing(desk, approved):
    with connection.cursor() as cursor:
        cursor.execute("UPDATE reference_series SET size = '57' WHERE code = %s", [FIRST])

    with pytest.raises(Refused, match="1 series no longer have the values"):
        workflow.issue(notice=approved, actor=desk.analyst, today=DAY)
    assert not Series.objects.exclude(adjusted_on=None).exists()


def test_a_final_notice_waits_for_the_last_cum_day(desk, approved):
    with pytest.raises(Refused, match="before the last cum day, 2016-06-16"):
        workflow.issue(notice=approved, actor=desk.analyst, today=DAY - timedelta(days=1))


def test_issuing_twice_adjusts_once(desk, approved):
    second_click = Notice.objects.get(pk=approved.pk)
    workflow.issue(notice=approved, actor=desk.analyst, today=DAY)

    with pytest.raises(Refused, match="already been issued as CA160616DE"):
        workflow.issue(notice=second_click, actor=desk.analyst, today=DAY)
    assert first_series() == (Decimal("2.85"), Decimal(59))


def test_a_failure_while_issuing_leaves_nothing_behind_and_no_gap(desk, approved):
    def fail(**kwargs):
        raise OSError

    entries = Entry.objects.count()
    notice_issued.connect(fail)
    try:
        with pytest.raises(OSError, match=r"^$"):
            workflow.issue(notice=approved, actor=desk.analyst, today=DAY)
    finally:
        notice_issued.disconnect(fail)
    assert (first_series(), Entry.objects.count()) == ((Decimal("2.91"), Decimal(58)), entries)

    workflow.issue(notice=approved, actor=desk.analyst, today=DAY)
    assert (approved.number, approved.position) == ("CA160616DE", 1)


def test_each_adjusted_series_gets_history_with_who_and_why(desk, approved):
    workflow.issue(notice=approved, actor=desk.approver, today=DAY)
    rows = Series.history.filter(history_type="~")

    assert rows.count() == 316
    assert set(rows.values_list("history_user", "history_change_reason", "history_date")) == {
        (desk.approver.pk, "Issued final notice CA160616DE", approved.issued_at)
    }


def test_an_issued_notice_cannot_be_edited_by_any_path(desk, nokia):
    notice = desk.publish(nokia, "preliminary", on=DAY)

    with pytest.raises(Refused, match="never changes"):
        workflow.edit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="Later")
    with pytest.raises(Refused, match="never changes"):
        workflow.discard(notice=notice, actor=desk.analyst)
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        Notice.objects.update(remarks="Later")


def test_an_issued_notice_prints_the_same_whatever_is_renamed(desk, nokia):
    notice = desk.finalise(nokia, "5.115")
    before = printable(notice)
    type(nokia.action.company).objects.update(name="Other")
    Venue.objects.update(name="Other", operator="Other", contacts="Other")
    Contract.objects.filter(code="CG1").update(code="XX1")
    Series.objects.update(size=Decimal(1))

    assert printable(Notice.objects.get(pk=notice.pk)) == before


def test_a_second_editor_is_told(desk, nokia, make_user):
    notice = workflow.draft(adjustment=nokia, kind="preliminary", actor=desk.analyst)
    workflow.edit(notice=notice, actor=make_user("colleague", "drafter"), revision=1, remarks="First")

    with pytest.raises(Conflict, match="colleague changed this notice"):
        workflow.edit(notice=notice, actor=desk.analyst, revision=1, remarks="Second")


def test_an_adjustment_has_one_unissued_notice_and_a_discarded_one_takes_no_number(desk, nokia):
    first = desk.submit(nokia, "preliminary", on=DAY)
    with pytest.raises(Refused, match="must first be issued or discarded"):
        workflow.draft(adjustment=nokia, kind="preliminary", actor=desk.analyst)
    workflow.discard(notice=first, actor=desk.analyst)

    assert desk.publish(nokia, "preliminary", on=DAY).number == "CA160616DE"


def test_numbers_follow_each_venues_scheme_and_euronexts_markets_count_together(desk, nokia):
    desk.publish(nokia, "preliminary", on=DAY)

    assert {venue.code: next_number(venue, today=DAY)[1] for venue in Venue.objects.all()} == {
        "euronext-paris": "CA160616DE2",
        "euronext-amsterdam": "CA160616DE2",
        "eurex": "001/2016",
        "nasdaq-nordic": "1/16",
    }
    assert next_number(nokia.venue, today=DAY + timedelta(days=1))[1] == "CA160617DE"


def test_a_venue_moved_to_another_count_repeats_no_number(desk, listed, enter):
    company = listed()
    numbers = [desk.publish(enter(company), "preliminary", on=DAY).number]
    Venue.objects.filter(code="eurex").update(number_series="other")
    numbers += [desk.publish(enter(company), "preliminary", on=DAY).number for _ in range(2)]

    assert numbers == ["001/2016", "002/2016", "003/2016"]


@pytest.mark.rehearsed
def test_a_notice_that_cannot_be_rendered_is_not_issued(desk, listed, enter, settings, tmp_path):
    settings.ASSETS_DIR = tmp_path

    with pytest.raises(Refused, match="PDF file cannot be made"):
        desk.finalise(enter(listed()), "40")
    assert not Notice.objects.issued().exists()
