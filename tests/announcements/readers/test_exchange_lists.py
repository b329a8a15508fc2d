import json
from datetime import date

import pytest

from corpactions.announcements.readers import read_announcements
from corpactions.tabular import TableError, write_xlsx
from tests.announcements.samples import OPEN, SHARE, entries, entry, nse_list, nse_row

SPLIT = "Face Value Split (Sub-Division) - From Rs 10/- Per Share To Rs 4/- Per Share"
RIGHTS = "Rights 3:11 @ Premium Rs 72.50/-"


@pytest.mark.parametrize(
    ("purposes", "event_type", "terms"),
    [
        (["Dividend - Re 0.45/- Per Share"], "ordinary_dividend", {"amount": "0.45"}),
        (["Annual General Meetingdividend Rs.7 Per Sh"], "ordinary_dividend", {"amount": "7"}),
        (["INTDIV - RS 1,100 PER SH"], "ordinary_dividend", {"amount": "1100"}),
        (["Intrim Divdend Rs -2.20 Per Shre"], "ordinary_dividend", {"amount": "2.2"}),
        (["Final Dividend - Rs. - 6.7500"], "ordinary_dividend", {"amount": "6.75"}),
        (["Final Dividend Rs 3/- + Interim Dividend Rs 3/-"], "ordinary_dividend", {"amount": "6"}),
        (["Dividend Rs 3", "Buy Back", "Interim Dividend – 1.10 Per Share"], "ordinary_dividend", {"amount": "4.1"}),
        (["Special Dividend Rs 14"], "special_dividend", {"special_dividend": "14"}),
        (["Dividend Rs 4", "Spl Div Rs 4"], "special_dividend", {"special_dividend": "4", "ordinary_dividend": "4"}),
        (
            ["Dividend Rs 9.25 Per Share (Including Special Dividend Of Rs 3/-)"],
            "special_dividend",
            {"special_dividend": "3", "ordinary_dividend": "6.25"},
        ),
        (["Bonus issue 2: 7"], "bonus_issue", {"new_shares": "2", "held_shares": "7"}),
        (["Bonus 2:7 & Div Rs 5"], "bonus_issue", {"new_shares": "2", "held_shares": "7", "ordinary_dividend": "5"}),
        ([SPLIT], "split", {"old_shares": "2", "new_shares": "5"}),
        ([SPLIT, "Bonus 1:3"], "split", {"old_shares": "3", "new_shares": "10"}),
        (["Consolidation Of Shares From Rs 2 To Rs 10"], "split", {"old_shares": "5", "new_shares": "1"}),
        ([RIGHTS], "rights_issue", {"new_shares": "3", "held_shares": "11", "subscription_price": "82.5"}),
        (["Rights 1:6 At Par"], "rights_issue", {"new_shares": "1", "held_shares": "6", "subscription_price": "10"}),
    ],
)
def test_the_purposes_of_one_share_and_day_make_one_event(purposes, event_type, terms):
    read = entry(nse_list(*purposes))

    assert (read.outcome, read.function, read.type, read.terms) == ("event", "new", event_type, terms)
    assert (read.symbol, read.name, read.ex_date, read.currency) == ("EXA", "Example Limited", date(2027, 4, 12), "INR")


@pytest.mark.parametrize(
    "purposes",
    [
        *(
            [f"Dividend{amount}"]
            for amount in (
                *(
                    "",
                    " - Rs Per Share",
                    " Re 0..45",
                    " Rs 0 .45",
                    " Rs .45",
                    " Re.45",
                    " Rs 045",
                    " Rs 4,5",
                    " Rs 4 5",
                ),
                *(" 45", " 45%", " Rs 45%", " Rs 45 Paise", " Rs 4 Per Unit", " Rs 4 To Rs 5", " Rs 4 (Cancelled)"),
                *(" Rs 4 Revised Dividend Rs 5", " Rs 4 + Additional Dividend Rs 1", " Rs ४"),
            )
        ),
        ["Dividend Rs 4", "Annual General Meeting/Dividend Rs 4.00"],
        ["Dividend Rs 4", "Dividend Rs 5 (Purpose Revised)"],
    ],
    ids=" | ".join,
)
def test_an_amount_is_never_guessed(purposes):
    read = entry(nse_list(*purposes))

    assert (read.outcome, read.terms) == ("person", {"amount": OPEN})


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        (["Demerger"], "no terms for a demerger"),
        (["Scheme Of Arrangement", "Dividend Rs 2"], "no terms for a scheme"),
        (["Capital Reduction From Rs 10 To Rs 6"], "capital reduction"),
        (["Bonus 1:4 Preference Shares"], "preference shares"),
        (["Bonus 1:4.5"], "bonus issue cannot be read"),
        (["Bonus 1:4", "Bonus 1:4"], "listed twice"),
        (["Bonus 1:4/Special Dividend Rs 9"], "Two events"),
        ([SPLIT, "Dividend Rs 2"], "per old or per new share"),
        (["Stock Split From Rs 2 To Rs 10"], "do not fit its words"),
        (["Stock Split From Rs./- to Rs./-"], "face values cannot be read"),
        (["Dividend Rs 2 (Including Special Dividend Rs 3)"], "does not fit"),
        (["Dividend Rs 0"], "more than zero"),
        (["Interest Dividend Rs 2"], "not understood"),
        (["Annual General Meeting Rs 2 Per Share"], "not understood"),
        (["Rights 3:11"], "no price"),
        ([f"{RIGHTS} With 2 Warrants"], "warrants"),
        ([nse_row(RIGHTS, face_value="-")], "face value, which is not given"),
        ([RIGHTS, nse_row(SPLIT, day="03-Jan-2028")], "has changed since"),
        ([RIGHTS, nse_row("Fv Rs10 Into Rs2", day="03-Jan-2028")], "has changed since"),
        ([nse_row("Dividend Rs 2", day="-")], "No ex-date"),
        ([nse_row("Dividend Rs 2", day="31-Apr-2027")], "Row 2, ex_date: '31-Apr-2027' is not a date"),
        ([nse_row("Dividend Rs 2")[:4]], "Row 2: The row has 4 cells"),
        ([nse_row("Dividend Rs 2", series="EQ.")], "Row 2: 'EQ.' is not a series"),
        ([nse_row("")], "Row 2 has no purpose"),
        (["Dividend Rs 2/" * 50], "longer than 500"),
    ],
)
def test_what_is_unread_or_has_two_readings_goes_to_a_person(rows, why):
    read = entries(nse_list(*rows))[0]

    assert (read.outcome, read.symbol) == ("person", "EXA")
    assert why in read.why


def test_an_earlier_split_or_another_shares_does_not_touch_the_price_of_rights():
    others = nse_row(SPLIT, day="03-Jan-2026"), nse_row(SPLIT, symbol="OTHER", day="03-Jan-2028")

    assert entries(nse_list(RIGHTS, *others))[0].terms["subscription_price"] == "82.5"


@pytest.mark.parametrize(
    "row",
    [
        "Annual General Meeting (Book Closure Dates Revised)",
        "E.G.M./Buy-Back Of Shares",
        "Income Distribution (InvIT)",
        nse_row("Annual Book Closure", day="-"),
        nse_row("Dividend Rs 2", series="BE"),
    ],
)
def test_what_changes_no_contract_is_ignored(row):
    assert entry(nse_list(row)).outcome == "ignore"


def test_a_revised_purpose_replaces():
    read = entry(nse_list("Interim Dividend Rs 3 Per Share (Purpose And Record Date Revised)"))

    assert (read.outcome, read.function, read.terms) == ("event", "replace", {"amount": "3"})


def test_rows_are_grouped_by_symbol_and_day_and_none_is_set_aside():
    rows = ["Dividend Rs 2", nse_row("Bonus 1:1", symbol="TOTAL"), nse_row("Dividend Rs 2", series="BL")]
    read = entries("Corporate actions\n\n" + nse_list(*rows) + nse_list(nse_row("Dividend Rs 2", day="13-Apr-2027")))

    assert [(one.at, one.place, one.symbol, one.outcome) for one in read] == [
        ((1, 3), "rows 4, 6", "EXA", "event"),
        ((2,), "row 5", "TOTAL", "event"),
        ((4,), "row 8", "EXA", "event"),
    ]


BONUS = {"symbol": "EXA", "series": "EQ", "faceVal": 10, "subject": "Bonus 1:2", "exDate": "04-May-2027", "isin": SHARE}


@pytest.mark.parametrize(
    "text",
    [
        "SERIES,SYMBOL,SECURITY,RECORD_DT,EX_DT,PURPOSE\nEQ,EXA,Example Ltd, ,04/05/2027,BONUS 1:2      \n",
        "Security Code,Security Name,Company Name,Ex Date,Purpose\n500999,EXA,Example,04 May 2027,Bonus issue 1:2\n",
        write_xlsx(("Security Name", "Ex Date", "Purpose"), [("EXA", date(2027, 5, 4), "Bonus 1:2")], sheet_name="BSE"),
        json.dumps([BONUS]),
        json.dumps({"data": [BONUS], "count": 1}),
        json.dumps(
            [{"short_name": "EXA", "Ex_date": "04 May 2027", "exdate": "20270504", "Purpose": "Bonus issue 1:2"}]
        ),
    ],
    ids=["NSE daily", "BSE", "workbook", "NSE JSON", "wrapped JSON", "BSE JSON"],
)
def test_each_kind_of_list_is_known_by_its_content(text):
    read = entry(text)

    assert (read.outcome, read.symbol, read.ex_date, read.type) == ("event", "EXA", date(2027, 5, 4), "bonus_issue")


@pytest.mark.parametrize(
    ("item", "why"),
    [
        (7, "Item 1: It is not an object."),
        (BONUS | {"subject": ["Bonus 1:2"]}, "is not a text or a number"),
        (BONUS | {"Ex_date": "05 May 2027"}, "contradicts '2027-05-04'"),
        (BONUS | {"exDate": "04/05/2027"}, "could be 4 May 2027"),
        (BONUS | {"isin": "XS1"}, "'XS1' is not an ISIN"),
    ],
)
def test_a_broken_item_of_a_json_list_stops_no_other(item, why):
    broken, sound = entries(json.dumps({"data": [item, BONUS | {"symbol": "OTHER"}]}))

    assert (broken.outcome, sound.outcome, sound.isin) == ("person", "event", SHARE)
    assert why in broken.why


def test_json_that_is_no_list_of_an_exchange_is_refused():
    with pytest.raises(TableError, match="it has no symbol and no purpose and no ex_date"):
        read_announcements(b'{"rulebook": "eurex"}')
