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
