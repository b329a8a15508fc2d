from datetime import date
from decimal import Decimal

import pytest

from corpactions.audit.verification import verify
from corpactions.reference.models import Series
from tests.engine.helpers import future, option
from tests.support import LAST_CUM_DAY as DAY


def suspended():
    return set(Series.objects.filter(suspended=True).values_list("code", flat=True))


@pytest.fixture
def adjustment(listed, enter):
    """Eurex suspends the empty month. The other two series were suspended before the event."""
    company = listed(
        option(),
        option("halted", strike="50"),
        future(),
        future("empty", expiry="2025-03", open_interest=0),
        future("halted month", expiry="2025-06"),
    )
    Series.objects.filter(code__startswith="halted").update(suspended=True)
    return enter(company)


def test_a_suspension_outlasts_an_adjustment_its_correction_and_its_rescission(desk, adjustment, api):
    def as_members_see_it():
        rows = api.get("/api/v1/series/", {"as_of": "2024-06-03"}).json()["results"]
        return {row["id"] for row in rows if row["suspended"]}

    desk.finalise(adjustment, "40")
    assert suspended() == as_members_see_it() == {"halted", "halted month", "empty"}
    desk.finalise(adjustment, "41", remarks="The close was wrong.")
    assert suspended() == as_members_see_it() == {"halted", "halted month", "empty"}
    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")
    assert suspended() == as_members_see_it() == {"halted", "halted month"}


def test_a_rescission_gives_each_series_back_as_it_was_with_its_history(desk, listed, enter, api):
    """Nasdaq gives adjusted series a letter."""
    company = listed(option(), future(), rulebook="nasdaq-nordic")
    before, adjustment = list(Series.objects.values()), enter(company)
    desk.finalise(adjustment, "40")
    desk.finalise(adjustment, "20", remarks="The close was wrong.")
    call = Series.objects.get(code="call")
    assert (call.strike, call.size, call.designation, call.adjusted_on) == (38, 105, "X", date(2024, 6, 3))

    rescission = desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")
    assert list(Series.objects.values()) == before
    assert list(call.history.order_by("history_id").values_list("strike", flat=True)) == [40, 39, 38, 40]
    assert verify().findings == []

    option_line, future_line = api.get(f"/api/v1/notices/{rescission.pk}/series/").json()["results"]
    assert [option_line[name] for name in ("old_strike", "strike", "old_size", "size")] == [
        "38.000",
        "40.00",
        "105",
        "100",
    ]
    assert [option_line[name] for name in ("old_designation", "designation", "reference_price")] == ["X", None, None]
    assert (option_line["expiry"], option_line["right"], option_line["position_factor"]) == ("2024-12-20", "call", 1)
    assert [Decimal(future_line[name]) for name in ("settlement_price", "reference_price")] == [
        Decimal("38.095"),
        Decimal("40.10"),
    ]


def test_a_series_that_is_left_alone_gets_no_history_and_no_line_in_the_rescission(desk, listed, enter):
    desk.finalise(enter(listed(option("bystander"), rulebook="nasdaq-nordic", name="Other AB")), "40")
    adjustment = enter(listed(option(), option("expiring", expiry="2024-05-31")))
    desk.finalise(adjustment, "40")
    rescission = desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")

    assert [line.code for line in rescission.calculation.lines.all()] == ["call"]
    assert {one.code: one.history.count() for one in Series.objects.all()} == {"bystander": 2, "call": 3, "expiring": 1}
