from datetime import timedelta

import pytest

from corpactions.notices.documents import attachment
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.documents.store import download
from corpactions.reference.models import Venue
from tests.engine.helpers import option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import case, pdf_pages, run_jobs, words_of


def test_natixis_preliminary_notice_says_what_happens_to_each_contract(desk, listed):
    natixis, company = case("euronext-paris-natixis-2016")["input"], listed(rulebook=None)
    desk.list_contracts(company, natixis, market_day=None)
    adjustment = desk.enter(company, natixis["event"], source="Release", subject_to_meeting=True).adjustments.get()
    words = words_of(desk.submit(adjustment, "preliminary", on=DAY))

    assert "Ratio = (Cum Event Price − 0.25 − 0.10) / (Cum Event Price − 0.25)" in words
    assert "after the close on 26 May 2016, with effect from 27 May 2016" in words
    assert "approval of the shareholders' meeting" in words
    assert "(EDSP) of maturities up to December 2016" in words
    assert "Open orders in KN1, KN2, KN6 and KN8 are cancelled" in words
    assert "Flex positions (6KN and 7KN)" in words


def test_every_page_of_an_unissued_demo_notice_says_so(desk, nokia):
    Venue.objects.update(demonstration=True)
    desk.calculate(nokia, "5.115")
    pages = pdf_pages(render_pdf(desk.submit(nokia, "final", on=DAY)))

    for number, page in enumerate(pages, 1):
        assert "DRAFT" in page
        assert "It is not a notice of Euronext" in page
        assert f"Page {number} of {len(pages)}" in page


@pytest.mark.parametrize("paragraphs", [0, 12, 24, 60])
def test_pages_are_numbered_rightly_wherever_the_text_ends(desk, listed, enter, paragraphs):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    pages = pdf_pages(
        render_pdf(desk.publish(adjustment, "equalisation", on=DAY, remarks="A remark.\n\n" * paragraphs))
    )

    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert ("Euronext Paris · Example AG" in page) == (number > 1)


def test_an_issued_pdf_is_unmarked_and_the_same_each_time(desk, nokia):
    notice = desk.publish(nokia, "preliminary", on=DAY)
    served = download(notice, "pdf").content
    run_jobs()

    assert served == render_pdf(notice) == bytes(notice.documents.get(format="pdf").data)
    assert "DRAFT" not in pdf_pages(served)[0]
    assert "No. CA240531DE" in pdf_pages(served)[0]


def test_a_long_and_wide_grid_is_cut_with_its_header_on_every_page(desk, listed, enter):
    expiries = [(DAY + timedelta(weeks=week)).isoformat() for week in range(1, 16)]
    series = [option(f"{day}-{strike}", expiry=day, strike=str(strike)) for day in expiries for strike in range(10, 90)]
    notice = desk.finalise(enter(listed(*series, rulebook="euronext-paris")), "40")
    pages = [page for page in pdf_pages(render_pdf(notice)) if "OPT, part" in page]

    assert len(pages) >= 4
    assert all("New lot size 103" in page for page in pages)
    assert " ".join(pages).count("86.78") == 15  # the strike of 89, in every expiry


def test_two_sizes_in_one_expiry_get_a_column_each(desk, listed, enter):
    adjustment = enter(listed(option(), option("odd", size="55"), rulebook="euronext-paris"))
    desk.calculate(adjustment, "40")
    (grid,) = attachment.attachment(adjustment.calculations.get(), layout="grid")

    assert grid.header[1:] == [["Old lot size", "55", "100"], ["New lot size", "56", "103"]]
    assert grid.rows == [["40.00", "39.00", "39.00"]]


def test_a_very_large_notice_refers_to_its_data_files(desk, nokia, monkeypatch):
    monkeypatch.setattr(attachment, "MOST_ROWS", 20)

    assert "The 385 series are in this notice's CSV" in pdf_pages(render_pdf(desk.finalise(nokia, "5.115")))[-1]


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ('#read("/x") *bold* $x$ <b> \\ @a', '#read("/x") *bold* $x$ <b> \\ @a'),
        ("Łódź 株", "Łódź [U+682A]"),
        ("Pasted\x01\ue000", "Pasted"),
    ],
)
def test_users_text_stays_text_in_the_pdf(desk, listed, enter, typed, printed):
    notice = desk.submit(enter(listed(name=typed)), "preliminary", on=DAY, remarks=f"Note {typed}")

    assert f"Note {printed}" in " ".join(pdf_pages(render_pdf(notice)))
