import pytest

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
