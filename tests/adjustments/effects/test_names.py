import pytest

from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.reference.models import Company
from tests.engine.helpers import SPLIT
from tests.support import LAST_CUM_DAY as DAY
from tests.support import words_of


def test_a_rename_by_one_venue_keeps_the_others_approval_and_the_old_name_findable(desk, listed, enter):
    company = listed()
    listed(rulebook="nasdaq-nordic", company=company)
    first, second = enter(company, SPLIT, new_name="Renamed SE", new_isin="FI0009000681").action.adjustments.all()
    desk.calculate(second, None)
    waiting = desk.approve(desk.submit(second, "final", on=DAY), on=DAY)
    desk.finalise(first, None)
    workflow.issue(notice=waiting, actor=desk.analyst, today=DAY)

    assert list(Company.objects.values_list("name", "isin")) == [("Renamed SE", "FI0009000681")]
    assert company.former_names.count() == 1
    assert Company.matching("example").get() == Company.with_isin("DE0007164600").get() == company
    assert "called Renamed SE from 3 June 2024" in words_of(waiting)


IDENTITY = {"type": "identity_change"}


def rescind(desk, adjustment):
    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")


def names_of(company):
    company.refresh_from_db()
    return [*company.former_names.order_by("pk").values_list("name", flat=True), company.name]


def test_a_name_is_corrected_and_goes_back_with_the_last_venues_rescission(desk, listed, enter):
    company = listed(rulebook="nasdaq-nordic", company=listed())
    first, second = enter(company, IDENTITY, new_name="Mispelt SE").action.adjustments.all()
    desk.finalise(first, None)
    desk.change(first.action, "Misspelt", new_name="Spelt SE", new_isin="FI0009000681")
    desk.finalise(second, None)
    rescind(desk, first)
    assert (names_of(company), company.isin) == (["Example AG", "Spelt SE"], "FI0009000681")

    rescind(desk, second)
    assert (names_of(company), company.isin) == (["Example AG"], "DE0007164600")


def test_names_are_taken_back_last_first(desk, listed, enter):
    company = listed()
    first, second = (desk.finalise(enter(company, IDENTITY, new_name=name), None) for name in ("Second", "Third"))
    with pytest.raises(Refused, match="renamed again since"):
        desk.submit(first.adjustment, "rescission", on=DAY, remarks="Postponed.")

    rescind(desk, second.adjustment)
    assert names_of(company) == ["Example AG", "Second"]


def test_a_new_isin_that_another_company_has_taken_is_refused(desk, listed, enter):
    adjustment = enter(listed(), IDENTITY, new_isin="FI0009000681")
    Company.objects.create(name="Nokia", isin="FI0009000681", currency="EUR")

    with pytest.raises(Refused, match="now identifies Nokia"):
        desk.finalise(adjustment, None)
