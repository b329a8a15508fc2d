from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command

from corpactions.adjustments.entering import set_last_cum_day
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.errors import Refused
from corpactions.notices import readiness, workflow
from corpactions.reference.installing import install_calendars
from corpactions.reference.models import Calendar, Company, Series
from tests.calendars import table, year_2027
from tests.engine.helpers import DIVIDEND, RIGHTS, SPLIT
from tests.offers import Offer
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of


def fresh(adjustment):
    return Adjustment.objects.get(pk=adjustment.pk)


def warned(notice, today):
    return " ".join(map(str, readiness.warnings(type(notice).objects.get(pk=notice.pk), today=today)))


def set_by_hand(desk, adjustment, day):
    adjustment = fresh(adjustment)
    set_last_cum_day(
        adjustment=adjustment, actor=desk.analyst, revision=adjustment.revision, day=day, reason="Circular"
    )


def confirmed_until(code, day):
    Calendar.objects.filter(code=code).update(last_day=day)


@pytest.fixture
def close(take):
    """Adds holidays to a venue's calendar."""
    return lambda *days, venue="eurex": take("calendar", table(*days), "--covers", "days", venue=venue)


@pytest.fixture
def next_year(india, enter):
    """A split on NSE that goes ex on the day after Republic Day 2027."""
    return enter(india, SPLIT | {"ex_date": "2027-01-27"})


def test_an_event_on_provisional_days_is_announced_with_a_warning(desk, next_year, client_of):
    today = date(2026, 12, 1)
    assert "2027-01-25, is provisional" in client_of(desk.analyst).get(f"/events/{next_year.action_id}/").text
    notice = desk.submit(next_year, "preliminary", on=today)

    assert "The last cum day, 2027-01-25, is provisional: the India calendar" in warned(notice, today)
    assert desk.issue(notice, on=today).number


@pytest.mark.parametrize("code", ["XEUR", "XHEL"], ids=["venue", "home market"])
@pytest.mark.parametrize("way_out", ["import", "by hand"])
def test_a_final_notice_needs_its_day_confirmed_or_set(desk, listed, enter, take, client_of, code, way_out):
    install_calendars()
    company = listed()
    Company.objects.update(home_market="Nasdaq Helsinki")
    confirmed_until(code, date(2023, 12, 31))
    adjustment = enter(Company.objects.get(pk=company.pk))

    with pytest.raises(Refused, match=r"is provisional.*set the last cum day by hand"):
        desk.finalise(fresh(adjustment), "40")
    assert f"/adjustments/{adjustment.pk}/last-cum-day/edit/" in client_of(desk.analyst).get("/").text
    if way_out == "import":
        take("calendar", table("2024-12-25"), "--calendar", code, "--covers", "year", venue=None)
    else:
        set_by_hand(desk, adjustment, DAY)
    desk.publish(fresh(adjustment), "final", on=DAY)

    assert terms_of("call")[0] == "39.00"


def test_an_approved_notice_is_not_issued_once_its_day_is_provisional_again(desk, listed, enter):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    notice = desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)
    confirmed_until("XEUR", DAY)

    with pytest.raises(Refused, match="is provisional"):
        workflow.issue(notice=notice, actor=desk.analyst, today=DAY)


def test_a_takeovers_payment_day_must_be_confirmed_or_set(desk, listed, enter):
    offer = Offer(desk, enter(listed(*Offer.SERIES), Offer.TERMS))
    offer.fill()
    confirmed_until("XEUR", DAY)
    set_by_hand(desk, offer.adjustment, DAY)

    with pytest.raises(Refused, match="The payment day, 2024-06-03, is provisional"):
        desk.finalise(fresh(offer.adjustment), None)
    offer.fill(payment_date=date(2024, 6, 4))
    assert desk.finalise(fresh(offer.adjustment), None).number


def test_a_provisional_equalisation_day_is_warned_of(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    confirmed_until("XPAR", DAY)

    notice = desk.submit(fresh(adjustment), "equalisation", on=DAY)

    assert "The day of the equalisation payment is provisional" in warned(notice, DAY)


def test_an_extra_session_can_be_an_ex_date(india, listed, enter):
    sunday = DIVIDEND | {"ex_date": "2026-02-01"}

    assert enter(india, sunday).last_cum_day == date(2026, 1, 30)
    with pytest.raises(ValidationError, match="is a Sunday"):
        enter(listed(), sunday)


def test_the_preview_names_an_event_that_would_move_and_leaves_it(next_year, take):
    said = take("calendar", year_2027("2027-01-25", "2027-01-27"), "--dry-run", venue="nse")

    assert (
        f"on NSE (event {next_year.action_id}): The last cum day and the final notice's deadline move from"
        " Monday 25 January 2027 to Friday 22 January 2027.\n"
    ) in said
    assert "The ex-date, Wednesday 27 January 2027, is now a closed day." in said
    assert fresh(next_year).last_cum_day == date(2027, 1, 25)


def test_members_are_to_be_told_of_a_day_that_has_moved(desk, india, enter, close, client_of):
    adjustment = enter(india, SPLIT | {"ex_date": "2090-03-09"})
    desk.publish(adjustment, "preliminary", on=DAY)

    close("2090-03-08", venue="nse")

    assert "Draft an update" in client_of(desk.analyst).get("/").text


def test_a_holiday_that_touches_no_event_names_none(next_year, take):
    assert "Example Ltd" not in take("calendar", year_2027(), venue="nse")


def test_the_old_days_price_does_not_pass_for_the_new_days(desk, listed, enter, close):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")

    assert "The prices that were entered for the old day are cleared" in close("2024-05-31")
    assert (fresh(adjustment).last_cum_day, fresh(adjustment).cum_price) == (date(2024, 5, 30), None)


def test_a_home_markets_holiday_moves_an_event_too(listed, enter, take):
    install_calendars()
    listed()
    Company.objects.update(home_market="Nasdaq Helsinki")
    enter(Company.objects.get())

    said = take("calendar", table("2024-05-31"), "--calendar", "XHEL", "--covers", "days", venue=None)

    assert "move from Friday 31 May 2024 to Thursday 30 May 2024" in said


def test_a_day_that_was_set_or_issued_stays_and_is_warned_of(desk, listed, enter, close):
    adjustment = enter(listed())
    set_by_hand(desk, adjustment, DAY)
    assert "stays Friday 31 May 2024, as it was set by hand" in close("2024-05-31")

    issued = enter(listed(rulebook="euronext-paris"))
    desk.finalise(issued, "40")
    assert "as the final notice has been issued" in close("2024-05-31", venue="euronext-paris")
    assert (fresh(adjustment).last_cum_day, fresh(issued).last_cum_day) == (DAY, DAY)


def test_a_payment_day_moves_until_its_notice_is_out(desk, listed, enter, close):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")

    said = close("2024-06-03", venue="euronext-paris")
    paid_on = desk.publish(fresh(adjustment), "equalisation", on=DAY).text.payment_date

    assert "equalisation amounts moves from" in said
    assert f" {paid_on.day} June 2024." in said
    assert "stays as the notice gave it" in close(str(paid_on), venue="euronext-paris")


def test_an_adjusted_series_and_its_halt_follow_and_can_still_be_taken_back(desk, listed, enter, close):
    adjustment = enter(listed(), RIGHTS)
    desk.finalise(adjustment, "40")

    said = close("2024-12-20")

    assert "Halt when no open interest is left: FUT on Eurex: Its deadline moves from Friday 20 December" in said
    assert FollowUp.objects.get(kind="halt").due_on == date(2024, 12, 19)
    desk.finalise(fresh(adjustment), "41")
    desk.publish(fresh(adjustment), "rescission", on=DAY, remarks="It was called off.")
    assert terms_of("call") == ("40.00", "100")
    assert set(Series.objects.values_list("expiry", flat=True)) == {date(2024, 12, 19)}
    call_command("audit", "verify")
