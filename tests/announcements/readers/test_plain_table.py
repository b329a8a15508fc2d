from datetime import date

import pytest

from corpactions.announcements.readers import TEMPLATE, read_announcements
from corpactions.tabular import AmbiguityError, ReadOptions, write_csv, write_xlsx
from tests.announcements.samples import OPEN, OTHER, SHARE, entries, entry

DIVIDEND = {"isin": SHARE, "type": "ordinary_dividend", "ex_date": "2027-04-12", "currency": "EUR", "amount": "1.25"}


def table(*rows):
    headings = list({name: None for row in rows for name in row})
    return "\n".join(";".join(line) for line in (headings, *([row.get(name, "") for name in headings] for row in rows)))


def test_the_templates_examples_are_complete_in_both_formats():
    from_csv = entries(write_csv(TEMPLATE.headings, TEMPLATE.examples))
    from_xlsx = entries(write_xlsx(TEMPLATE.headings, TEMPLATE.examples, sheet_name="Announcements"))

    assert [one.outcome for one in from_csv] == ["event"] * 6
    assert from_csv[1].terms == {"special_dividend": "3", "ordinary_dividend": "0.85"}
    assert [one.event("EUR") for one in from_xlsx] == [one.event("EUR") for one in from_csv]


def test_a_row_is_read_as_a_spreadsheet_saves_it():
    row = {"Ticker": "EXA", "Event": "Special dividend", "Ex-Date": "23.04.2027", "Ccy": "GBp", "Amount": "12,5"}
    references = {"Reference": "E7", "Official reference": "GB1", "Message ID": "M9", "Sender": "Vendor"}
    reading = read_announcements(table(row | references | {"Function": "Replace", "Pay date": "x"}).encode())
    (read,) = reading.entries

    assert (read.outcome, read.function, read.symbol, read.ex_date) == ("event", "replace", "EXA", date(2027, 4, 23))
    assert (read.currency, read.terms) == ("GBX", {"special_dividend": "12.5"})
    assert [read.reference, read.official_reference, read.message_id, read.sender] == list(references.values())
    assert reading.notes == ["Unknown columns are ignored: Pay date."]


def test_any_term_of_any_event_can_have_a_column():
    spin_off = {"method": "package", "distributed_per_share": "1/3", "other_isin": OTHER}
    takeover = {"offer_price": "41.5", "bidder": "Bidder plc", "announced_on": "2027-02-01"}
    share = DIVIDEND | {"amount": ""}
    read = entries(table(share | spin_off | {"type": "spin-off"}, share | takeover | {"type": "takeover"}))

    assert [(one.outcome, one.terms) for one in read] == [("event", spin_off), ("event", takeover)]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"amount": "ca. 1.2"}, "Row 2, column amount: 'ca. 1.2' is not a number."),
        ({"amount": ""}, "Amount: is required."),
        ({"amount": "1;25"}, "Row 2: The row has"),
        ({"currency": ""}, "The amounts have no currency."),
        ({"currency": "euro"}, "is not a currency"),
        ({"amount": "USD 1.25"}, "is in USD, but the row's currency is EUR"),
        ({"amount": "£1.25", "currency": "GBX"}, "is in £, but the row's currency is GBX"),
        ({"type": "dividend"}, "Row 2, column type: 'dividend' is not one of"),
        ({"type": ""}, "The type of event is not given."),
        ({"ex_date": ""}, "No ex-date is given."),
        ({"isin": "XS1"}, "Row 2, column isin: 'XS1' is not an ISIN."),
        ({"new_shares": "2"}, "column new_shares: an ordinary dividend has no such term."),
        ({"type": "merger", "amount": "", "old_shares": "2", "new_shares": "1"}, "ISIN of the acquirer"),
        ({"function": "cancel", "ex_date": ""}, "Nothing says which event is cancelled."),
    ],
)
def test_a_faulty_row_goes_to_a_person_and_stops_no_other(change, why):
    faulty, sound = entries(table(DIVIDEND | change, DIVIDEND))

    assert (faulty.outcome, sound.outcome, sound.at) == ("person", "event", (2,))
    assert why in faulty.why


def test_a_faulty_row_keeps_its_other_cells():
    read = entry(table(DIVIDEND | {"type": "special_dividend", "ordinary_dividend": "tbd"}))

    assert (read.isin, read.terms) == (SHARE, {"special_dividend": "1.25", "ordinary_dividend": OPEN})


def test_a_figure_with_two_readings_is_asked_about():
    data = table(DIVIDEND | {"amount": "1,250"}).encode()

    with pytest.raises(AmbiguityError, match="Row 2, column amount"):
        read_announcements(data)
    assert read_announcements(data, ReadOptions(decimal_mark=",")).entries[0].terms == {"amount": "1.25"}


def test_a_vendors_own_headings_can_be_mapped_and_its_rows_filtered():
    row = {"Share": SHARE, "Goes ex": "2027-04-12", "Gross": "1.25"}
    options = ReadOptions(
        columns={"isin": "Share", "ex_date": "Goes ex", "amount": "Gross"},
        defaults={"type": "ordinary dividend", "currency": "EUR"},
        only={"Market": ["XETR"]},
    )
    (read,) = read_announcements(table(row | {"Market": "XPAR"}, row | {"Market": "XETR"}).encode(), options).entries

    assert (read.at, read.outcome, read.terms) == ((2,), "event", {"amount": "1.25"})
