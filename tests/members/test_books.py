"""A whole book of positions against every notice of an ex-date."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.audit.models import Entry
from corpactions.errors import Refused
from corpactions.members.books import check_book
from corpactions.members.positions import PositionsError
from corpactions.reference.models import Venue
from corpactions.tabular import ReadOptions
from tests.engine.helpers import SPLIT, future
from tests.support import LAST_CUM_DAY

pytestmark = pytest.mark.slow

EX_DATE = date(2024, 6, 3)
HEADINGS = "contract,expiry,right,strike,qty\n"


def check(text, **more):
    return check_book(text.encode(), ReadOptions(), ex_date=EX_DATE, **more)


@pytest.fixture
def with_future(listed):
    def make(code):
        contracts = [{"code": code, "kind": "future", "standard_size": "100"}]
        return listed(future(code.lower(), contract=code), rulebook="euronext-paris", name=code, contracts=contracts)

    return make


@pytest.fixture
def finals(desk, listed, enter, with_future):
    with_future("QUIET")
    return [
        desk.finalise(enter(listed(rulebook="euronext-paris")), "40"),
        desk.finalise(enter(with_future("TWO"), SPLIT), None),
    ]


def test_each_row_goes_to_its_notice_and_the_rest_are_counted(finals):
    rows = "opt,2024-12,C,40,10\nTWO,Z24,XX,0,-4\nQUIET,2024-12,,,1\nELSEWHERE,,,,0.5\nOPT,2024-05,C,9,1\nTotal,,,,8\n"
    entries = Entry.objects.count()
    book = check(HEADINGS + rows)

    assert (book.touched, book.untouched) == (2, 3)
    assert [one.notice for one in book.impacts] == finals
    dividend, split = (one.impact for one in book.impacts)
    assert (str(dividend.total_cash), split.positions[0].quantity) == ("-12.80", -8)
    assert "'ELSEWHERE'" in " ".join(book.notes)
    assert Entry.objects.count() == entries


def test_the_api_takes_a_book_as_a_file(api, finals):
    def post(rows, **more):
        file = SimpleUploadedFile("book.csv", f"id,qty\n{rows}".encode())
        return api.post("/api/v1/book-impact/", {"ex_date": "2024-06-03", "file": file} | more)

    book = post("call,10\nquiet,1\n", venue="euronext-paris").json()
    [one] = book["impacts"]
    assert (book["untouched"], one["notice"]["number"], one["impact"]["total_cash"]) == (1, finals[0].number, "-12.80")
    assert post("call,x\n").json()["errors"][0]["row"] == 2
    assert [post("call,1\n", venue=code).status_code for code in ("eurex", "nowhere")] == [422, 400]


def test_a_noticed_contracts_row_that_fits_no_series_is_not_called_untouched(finals):
    with pytest.raises(PositionsError) as caught:
        check(f"{HEADINGS}OPT,2024-12,C,39.00,10\n")
    assert [str(problem) for problem in caught.value.problems] == ["Row 2: No series of OPT has these terms."]


def test_an_id_that_no_series_has_is_pointed_out(finals):
    book = check("id,qty\nCALL,1\nquiet,1\ncal,1\n")

    assert (book.touched, book.untouched) == (1, 2)
    assert book.notes == ["Ids that no series has, which count as untouched: 1 (cal)."]


def test_a_second_event_of_the_day_starts_from_the_firsts_result(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    desk.finalise(enter(company, SPLIT), None)
    desk.finalise(enter(company), "20")
    first, second = (one.impact.positions[0] for one in check(f"{HEADINGS}OPT,2024-12,C,40,10\n").impacts)

    assert (first.quantity, second.old_quantity, str(second.series.strike)) == (20, 20, "19.00")


def test_a_code_that_two_venues_use_needs_the_venue(desk, listed, enter):
    for rulebook in ("eurex", "euronext-paris"):
        desk.finalise(enter(listed(rulebook=rulebook, name=rulebook)), "40")
    text = f"{HEADINGS}OPT,2024-12,C,40,10\n"

    with pytest.raises(PositionsError) as caught:
        check(text)
    assert "one venue's positions at a time" in caught.value.problems[0].message
    assert len(check(text, venue=Venue.objects.get(code="eurex")).impacts) == 1


def test_the_page_names_a_notice_still_to_come(client_of, member, desk, enter, finals, with_future):
    desk.publish(enter(with_future("LATE")), "preliminary", on=LAST_CUM_DAY)
    sent = {"ex_date": "2024-06-03", "pasted": "id,qty\ncall,10\nlate,1"}
    page = client_of(member).post("/member/positions/book/", sent).text

    assert "Rows that none touches: 1." in page
    assert "EUR -12.80" in page
    assert page.count("is still to come") == 1


def test_a_day_without_an_issued_final_notice_is_refused(desk, listed, enter):
    desk.calculate(adjustment := enter(listed()), "40")
    desk.submit(adjustment, "final", on=LAST_CUM_DAY)

    with pytest.raises(Refused, match="No final notice is in force"):
        check("id,qty\ncall,1\n")
