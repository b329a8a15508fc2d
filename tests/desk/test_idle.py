"""An idle adjustment is one that the full check would give nobody a step for."""

from datetime import date

import pytest

from corpactions.adjustments.entering import set_last_cum_day
from corpactions.adjustments.models import Adjustment
from corpactions.desk.agenda import agenda_for
from corpactions.desk.idle import split_idle
from corpactions.notices import workflow
from corpactions.reference.models import Company, Contract

TODAY = date(2024, 5, 21)
CHANGES = {
    "terms": lambda desk, one: desk.change(one.action, "New", terms={"special_dividend": "2"}),
    "details": lambda desk, one: desk.set_details(one, price_market="Milan"),
    "cum day": lambda desk, one: set_last_cum_day(
        adjustment=one, actor=desk.analyst, revision=one.revision, day=date(2024, 5, 30), reason="Holiday"
    ),
    "company": lambda desk, one: Company.objects.update(home_market="Milan"),
    "new contract": lambda desk, one: Contract.objects.create(
        venue=one.venue, company=one.action.company, code="NEW", kind="future", standard_size=100
    ),
    "ended contract": lambda desk, one: Contract.objects.filter(kind="future").update(status="discontinued"),
    "calendar": lambda desk, one: one.venue.calendar.closed_days.create(day=date(2024, 5, 31)),
    "draft": lambda desk, one: workflow.draft(adjustment=one, kind="cancellation", actor=desk.analyst),
}


@pytest.fixture
def announced(desk, listed, enter, set_clock):
    set_clock(f"{TODAY}T09:00")
    desk.publish(adjustment := enter(listed()), "preliminary", on=TODAY)
    return adjustment


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_since_the_announcement_brings_it_back_to_the_analyst(desk, announced, change):
    assert split_idle(Adjustment.objects.all()) == ([announced], [])
    assert agenda_for(desk.analyst).mine == []

    CHANGES[change](desk, announced)
    assert len(agenda_for(desk.analyst).mine) == 1


def test_it_is_not_idle_from_its_last_cum_day_on(desk, announced, set_clock):
    set_clock("2024-05-31T06:00")
    assert [item.step.label for item in agenda_for(desk.analyst).mine] == ["Enter the cum price"]


def test_today_shows_an_idle_adjustments_exact_step(desk, listed, enter, client_of, set_clock):
    set_clock(f"{TODAY}T09:00")
    desk.publish(enter(listed(), {"type": "special_dividend", "special_dividend": "tbd"}), "preliminary", on=TODAY)

    assert "Some terms are still to be determined" in client_of(desk.analyst).get("/").text
