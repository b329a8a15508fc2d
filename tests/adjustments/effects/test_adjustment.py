from decimal import Decimal

import pytest

from corpactions.adjustments.entering import request_calculation
from corpactions.errors import Conflict, Refused
from tests.support import LAST_CUM_DAY as DAY


@pytest.mark.parametrize(("called_off", "status"), [(False, "open"), (True, "cancelled")])
def test_a_rescission_opens_a_second_round_or_ends_the_adjustment(desk, listed, enter, called_off, status):
    adjustment = enter(listed())
    with pytest.raises(Refused, match="Only a final notice that is in force"):
        desk.submit(adjustment, "rescission", on=DAY, remarks="Postponed.")
    final = desk.finalise(adjustment, "40")
    adjustment.refresh_from_db()
    assert (adjustment.status, adjustment.applied_calculation) == ("applied", final.calculation)
    assert adjustment.follow_ups.filter(state="open").exists()

    desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.", called_off=called_off)
    adjustment.refresh_from_db()
    assert (adjustment.status, adjustment.applied_calculation, adjustment.round) == (status, None, final.round + 1)


@pytest.mark.parametrize("kind", ["final", "rescission"])
def test_a_page_that_was_opened_before_the_issue_cannot_be_saved_after_it(desk, listed, enter, kind):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    if kind == "rescission":
        desk.publish(adjustment, "final", on=DAY)
    notice = desk.submit(adjustment, kind, on=DAY, remarks="As announced.")
    seen = adjustment.revision
    desk.issue(notice, on=DAY)

    with pytest.raises(Conflict):
        request_calculation(adjustment=adjustment, actor=desk.analyst, revision=seen, cum_price=Decimal(41))
