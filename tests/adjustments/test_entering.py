from datetime import date

import pytest
from django.core.exceptions import ValidationError

from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER
from tests.support import LAST_CUM_DAY
from tests.support import LAST_CUM_DAY as DAY


def test_an_event_gets_an_adjustment_on_each_venue_with_contracts(desk, listed, enter):
    company = listed()
    listed(rulebook="nasdaq-nordic", company=company, contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])

    def venues(event):
        return {adjustment.venue.code for adjustment in enter(company, event).action.adjustments.all()}

    assert venues(DIVIDEND) == {"eurex", "nasdaq-nordic"}
    assert venues({"type": "ordinary_dividend", "amount": "1"}) == {"nasdaq-nordic"}


@pytest.mark.parametrize(
    ("event", "fields", "message"),
    [
        (DIVIDEND | {"ex_date": "2024-06-01"}, {}, "is a Saturday"),
        (DIVIDEND | {"ex_date": "2144-06-01"}, {}, "outside the Eurex calendar"),
        (MERGER, {}, "Choose the acquirer"),
        (DIVIDEND, {"new_isin": "F10009000681"}, "Did you mean FI0009000681"),
        (DIVIDEND, {"meeting_date": DAY}, "subject to that meeting"),
    ],
)
def test_an_impossible_event_is_refused_and_nothing_is_stored(listed, enter, event, fields, message):
    company = listed()

    with pytest.raises(ValidationError, match=message):
        enter(company, event, **fields)
    assert not company.actions.exists()


def test_a_new_ex_date_forgets_the_old_days_cum_price(desk, listed, enter):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    desk.change(adjustment.action, "Postponed", ex_date=date(2025, 4, 22))
    adjustment.refresh_from_db()

    assert (adjustment.cum_price, adjustment.last_cum_day) == (None, date(2025, 4, 17))  # before Easter


@pytest.mark.parametrize("field", ["company", "company_id", "currency"])
def test_an_applied_event_cannot_be_given_to_another_share(desk, listed, enter, field):
    action, other = desk.finalise(enter(listed()), "40").adjustment.action, listed(rulebook=None, name="Other NV")

    with pytest.raises(ValidationError, match="a final notice has been issued"):
        desk.change(action, "A slip", **{field: {"company": other, "company_id": other.pk, "currency": "SEK"}[field]})


def test_an_event_can_go_to_another_company_only_until_members_hear_of_it(desk, listed, enter):
    first, other = listed(), listed(rulebook="euronext-paris", name="Other NV")
    action = enter(first).action
    desk.change(action, "A slip", company=other)
    desk.publish(action.adjustments.get(venue__code="euronext-paris"), "preliminary", on=LAST_CUM_DAY)

    with pytest.raises(ValidationError, match="Members have been told whose event it is"):
        desk.change(action, "Back again", company=first)
