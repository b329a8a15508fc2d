"""What the product's own writer issues is read back as the event that was entered."""

import pytest

from corpactions.engine.events import EVENT_TYPES
from corpactions.notices.documents.store import download, formats_of
from tests.announcements.samples import OPEN, OTHER, entry
from tests.engine.helpers import CONTRACTS
from tests.support import LAST_CUM_DAY as DAY

SECOND, THIRD = "DE0007164600", "NL0011794037"
EVENTS = [
    {"type": "special_dividend", "special_dividend": "3", "ordinary_dividend": "0.85"},
    {"type": "special_dividend", "special_dividend": "3", "payment_currency": "USD", "fx_rate": "1.08"},
    {"type": "ordinary_dividend", "amount": "0.80"},
    {"type": "capital_repayment", "amount": "1", "old_shares": "9", "new_shares": "8", "amount_per": "old_share"},
    {"type": "split", "old_shares": "10", "new_shares": "1", "new_isin": OTHER},
    {"type": "bonus_issue", "new_shares": "1", "held_shares": "10"},
    {"type": "rights_issue", "new_shares": "2", "held_shares": "7", "subscription_price": "12"},
    {"type": "spin_off", "method": "ratio", "distributed_per_share": "1/3", "distributed_price": "6"},
    {
        "type": "spin_off",
        "method": "package",
        "distributed_per_share": "0.5",
        "further": [{"isin": THIRD, "distributed_per_share": "0.1"}],
    },
    {"type": "merger", "old_shares": "5", "new_shares": "3"},
    {"type": "identity_change", "new_isin": OTHER},
    {"type": "takeover", "bidder": "Smith & <Sons>", "offer_price": "40", "announced_on": "2024-04-15"},
    {"type": "delisting"},
]


def read(notice):
    return entry(download(notice, "seev031" if "seev031" in formats_of(notice) else "seev039").content)


def test_every_type_of_event_is_tried():
    assert {event["type"] for event in EVENTS} == set(EVENT_TYPES)


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: event["type"])
def test_a_notice_and_its_cancellation_are_read_back(desk, listed, enter, event):
    second, _ = listed(name="Second", rulebook=None), listed(name="Third", rulebook=None)
    # Only a gross-return contract is adjusted for an ordinary dividend.
    company = listed(rulebook="nasdaq-nordic", contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])
    terms = {name: value for name, value in event.items() if name != "type"}
    fields = {"new_isin": event["new_isin"]} if "new_isin" in event else {}
    if EVENT_TYPES[event["type"]].other_company:
        fields["other_company"], terms["other_isin"] = second, SECOND
    adjustment = enter(company, {name: value for name, value in event.items() if name != "new_isin"}, **fields)
    notice = desk.publish(adjustment, "preliminary", on=DAY)
    cancellation = desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.")
    first, last = read(notice), read(cancellation)

    assert (first.outcome, first.why, first.function, first.type) == ("event", None, "new", event["type"])
    assert (first.isin, str(first.ex_date), first.currency, first.terms) == (company.isin, "2024-06-03", "EUR", terms)
    assert (last.outcome, last.function, last.reference) == ("event", "cancel", first.reference)
    assert (first.sender, first.message_id) == (adjustment.venue.code, notice.number)
    assert last.message_id == cancellation.number


def test_a_final_notice_replaces_the_preliminary_one_and_a_rescission_has_no_ex_date(desk, listed, enter):
    adjustment = enter(listed(), {"type": "special_dividend", "special_dividend": "3"})
    desk.publish(adjustment, "preliminary", on=DAY)
    final = read(desk.finalise(adjustment, "40"))
    rescission = read(desk.publish(adjustment, "rescission", on=DAY, remarks="The day was wrong."))

    assert (final.outcome, final.function, final.terms) == ("event", "replace", {"special_dividend": "3"})
    assert (rescission.outcome, rescission.function, rescission.ex_date) == ("person", "replace", None)


def test_a_term_that_is_open_goes_to_a_person(desk, listed, enter):
    adjustment = enter(listed(), {"type": "special_dividend", "special_dividend": OPEN})
    announced = read(desk.publish(adjustment, "preliminary", on=DAY))

    assert (announced.outcome, announced.why) == ("person", "Special dividend is to be determined.")
