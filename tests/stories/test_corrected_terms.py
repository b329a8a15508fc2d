"""Positions against a correction, and against an evening in which one event was corrected."""

import csv
import io
from datetime import date

import pytest

from corpactions.members.books import check_book
from corpactions.members.positions import PositionsError, impact_of_file
from corpactions.notices import workflow
from corpactions.notices.models import Notice
from corpactions.tabular import ReadOptions
from tests.engine.helpers import SPLIT, option
from tests.support import LAST_CUM_DAY, pdf_pages

EX_DATE = date(2024, 6, 3)
HEADINGS = "contract,expiry,right,strike,size,qty\n"
RENAMING = {"type": "identity_change"}


@pytest.fixture
def company(listed):
    return listed(option("c40", strike="40.00"), option("c80", strike="80.00"), rulebook="euronext-paris")


def correct_to_four(desk, split, *, on=LAST_CUM_DAY):
    desk.change(split.action, "It is one into four", terms={"old_shares": "1", "new_shares": "4"})
    desk.calculate(split, None)
    return desk.publish(split, "final", on=on, remarks="The company's release was misread.")


def results(impact):
    return [(one.series.code, str(one.series.strike), one.old_quantity, one.quantity) for one in impact.positions]


def book(rows, ex_date=EX_DATE):
    return check_book((HEADINGS + rows).encode(), ReadOptions(), ex_date=ex_date)


@pytest.mark.parametrize("renamed_first", [False, True])
def test_a_book_follows_the_timeline_when_an_event_is_corrected_under_a_change_of_name(
    desk, company, enter, renamed_first
):
    split, renaming = enter(company, SPLIT), enter(company, RENAMING, new_name="Renamed SE")
    order = [renaming, split] if renamed_first else [split, renaming]
    for adjustment in order:
        desk.finalise(adjustment, None)
    correct_to_four(desk, split)
    checked = book("OPT,2024-12,C,40,,3\n")

    assert [one.notice.adjustment for one in checked.impacts] == order
    assert results(checked.impacts[-1].impact)[0][:2] == ("c40", "10.00")
    assert checked.impacts[-1].impact.positions[0].quantity == 12
    assert "fit the terms of the corrected notice too: rows 2" in " ".join(checked.notes)


def test_a_later_days_book_has_the_terms_of_an_earlier_correction(desk, company, enter):
    split = desk.finalise(enter(company, SPLIT), None).adjustment
    desk.finalise(enter(company, RENAMING | {"ex_date": "2024-06-04"}, new_name="Renamed SE"), None)
    correct_to_four(desk, split)

    assert results(book("OPT,2024-12,C,20,,4\n", date(2024, 6, 4)).impacts[0].impact) == [("c80", "20.00", 4, 4)]


@pytest.fixture
def correction(desk, company, enter):
    """A split of one into two, corrected to one into four after members have traded on it."""
    return correct_to_four(desk, desk.finalise(enter(company, SPLIT), None).adjustment, on=date(2024, 6, 4))


def check(notice, rows):
    return impact_of_file(notice, (HEADINGS + rows).encode(), ReadOptions())


def test_a_file_on_the_previous_terms_is_read_by_them_as_a_whole(correction):
    rows = "OPT,2024-12,C,20,,6\nOPT,2024-12,C,40,,-2\n"

    for impact in (check(correction, rows), book(rows).impacts[0].impact):
        assert results(impact) == [("c40", "10.00", 3, 12), ("c80", "20.00", -1, -4)]
    assert "Read by the terms that the corrected notice gave" in check(correction, rows).notes[0]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("OPT,2024-12,C,20,,2\nOPT,2024-12,C,80,,2\nOPT,2024-12,C,40,,2\n", "It is c40 by the terms before the event"),
        ("OPT,2024-12,C,20,,3\n", "It cannot be divided by 2"),
    ],
)
def test_a_row_that_the_previous_terms_leave_in_doubt_is_refused(correction, rows, reason):
    with pytest.raises(PositionsError) as refusal:
        check(correction, rows)

    assert [reason in str(problem) for problem in refusal.value.problems] == [True]


def test_a_correction_gives_the_previous_terms_wherever_it_is_read(api, client_of, desk, correction):
    url = f"/api/v1/notices/{correction.pk}"
    in_file = csv.DictReader(io.StringIO(api.get(f"{url}/csv/").content.decode("utf-8-sig")))

    for rows in (api.get(f"{url}/series/").json()["results"], list(in_file)):
        assert [(row["old_strike"], row["previous_strike"], row["previous_size"], row["strike"]) for row in rows] == [
            ("40.00", "20.00", "100", "10.00"),
            ("80.00", "40.00", "100", "20.00"),
        ]
    assert api.get(f"/api/v1/notices/{correction.replaces_id}/series/").json()["results"][0]["previous_size"] is None
    assert 'previous_strike="20.00"' in api.get(f"{url}/seev031/").text
    assert "20.00 10.00 100 100" in " ".join(pdf_pages(api.get(f"{url}/pdf/").content))


def test_the_series_page_finds_a_series_by_its_previous_terms(client_of, desk, listed, enter):
    split = desk.finalise(enter(listed(option("c44", strike="44.00"), option("c90", strike="90.00")), SPLIT), None)
    correct_to_four(desk, split.adjustment)
    pages = client_of(desk.analyst)

    [found] = pages.get("/series/?strike=22&had_size=200").context["page_obj"]
    assert found.code == "c44"
    assert "previously 22.00" in pages.get(f"/series/{found.pk}/").text


@pytest.mark.parametrize(("remarks", "state"), [(" ", "draft"), ("Trades stand.", "in_review")])
def test_from_the_ex_date_the_page_submits_no_correction_without_remarks(
    client_of, desk, company, enter, remarks, state
):
    dividend = desk.finalise(enter(company), "40").adjustment
    desk.calculate(dividend, "41")
    notice = workflow.draft(adjustment=dividend, kind=Notice.Kind.FINAL, actor=desk.analyst)
    client_of(desk.analyst).post(f"/notices/{notice.pk}/", {"step": "submit", "revision": 1, "remarks": remarks})

    assert Notice.objects.get(pk=notice.pk).state == state
