import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.adjustments.models import Sheet
from corpactions.desk.valuation.forms import OverrideForm, ParametersForm
from tests.support import run_jobs


@pytest.fixture
def pages(offer, client_of):
    return client_of(offer.desk.analyst)


@pytest.fixture
def url(offer):
    return f"/adjustments/{offer.adjustment.pk}/sheet/"


def test_looking_at_an_empty_sheet_says_what_it_needs_and_stores_nothing(pages, url):
    page = pages.get(url).text

    assert "No interest rate has been entered" in page
    assert "There is no volatility for 5 series" in page
    assert not Sheet.objects.exists()


def test_an_event_that_ends_no_contract_has_no_sheet(offer, enter, pages):
    dividend = enter(offer.adjustment.action.company)

    assert pages.get(f"/adjustments/{dividend.pk}/sheet/").status_code == 404


def test_faulty_parameters_are_shown_by_field_and_line(pages, url):
    typed = {
        "revision": 0,
        "rates": "2024-09-20 0.02\n2024-12-20\t2.5\n03/04/2025 0.03\n0.03",
        "dividends": "2024-07-01 1",
    }

    errors = pages.post(f"{url}parameters/edit/", typed).context["form"].errors

    assert list(errors) == ["rates"]
    assert [error[:24] for error in errors["rates"]] == [
        "Line 2: 2.5 would be 250",
        "Line 3: 03/04/2025 can b",
        "Line 4: Write a date as ",
    ]


@pytest.mark.parametrize(
    ("field", "line", "stored"),
    [
        ("rates", "20.12.2024\t0,025", "0.025"),
        ("rates", "20 December 2024 2,5 %", "0.025"),
        ("rates", "2024-12-20;−0.5%", "-0.005"),
        ("dividends", "2024-12-20,1.90", "1.90"),
        ("dividends", "Dec 20, 2024 1,90 EUR", "1.90"),
    ],
)
def test_rates_and_dividends_are_typed_as_in_other_forms(offer, field, line, stored):
    form = ParametersForm({"revision": 0, field: line}, opened=offer.opened)

    assert form.errors == {}
    assert [list(row.values()) for row in form.cleaned_data[field]] == [["2024-12-20", stored]]


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("fair_value", "3.10 USD", "must be in EUR"),
        ("fair_value", "3%", "not a number"),
        ("fair_value", "1,200", "two ways"),
        ("volatility", "0.25 EUR", "a number alone"),
        ("volatility", "400%", "400% a year"),
    ],
)
def test_a_figure_of_the_wrong_kind_is_refused(offer, field, typed, words):
    opened = offer.opened

    form = OverrideForm({"revision": 0, "reason": "Why", field: typed}, opened=opened, item=opened.items[-1])

    assert words in form.errors[field][0]


def test_one_volatility_is_set_and_supplied_values_are_confirmed_on_their_pages(offer, pages, url):
    offer.set()
    offer.override("F", fair_value="40")
    offer.change(offer_price="40.10")

    pages.post(f"{url}volatilities/edit/", {"revision": 2, "volatility": "27,5%"})
    late = pages.post(f"{url}supplied/edit/", {"revision": 2, "reason": "It stands"})
    pages.post(f"{url}supplied/edit/", late.context["form"].data.dict())

    assert "changed this valuation sheet after you opened it" in late.text
    assert (str(offer.rows["C40"].volatility), str(offer.rows["F"].own_for)) == ("0.275", "40.10")


def test_each_expiry_is_plotted_with_its_outlier_crossed(offer, pages, url):
    offer.fill()
    offer.override("P60", fair_value="19")

    volatility, value = re.findall(r'<figure class="plot">.*?</figure>', pages.get(url).text, re.DOTALL)

    assert (volatility.count("<title>"), value.count("<title>")) == (4, 5)
    assert re.findall(r'class="doubted".*?<title>(.*?)</title>', value) == ["P60: 19.0000"]


def test_values_for_an_earlier_offer_are_not_shown(offer, pages, url):
    offer.fill()
    offer.change(offer_price="42.00")
    stale = pages.get(url).text

    pages.post(f"{url}jobs/new/", {"do": "value", "revision": 2})
    run_jobs()

    assert "out of date" in stale
    assert "40.0000" not in stale
    assert "42.0000" in pages.get(url).text


@pytest.mark.parametrize("format_name", ["csv", "xlsx"])
def test_the_export_can_be_imported(offer, pages, url, format_name):
    offer.fill()
    before = {code: (row.volatility_used, row.fair_value) for code, row in offer.rows.items()}
    exported = SimpleUploadedFile(f"sheet.{format_name}", pages.get(f"{url}{format_name}/").getvalue())

    page = pages.post(f"{url}files/new/", {"content": "fair_value", "file": exported}, follow=True).text

    assert "Imported the fair values of 6 series" in page
    assert {code: (row.imported_volatility, row.imported_value) for code, row in offer.rows.items()} == before


def test_a_file_that_is_no_table_is_refused_in_words(pages, url):
    junk = SimpleUploadedFile("scan.pdf", b"%PDF-1.7\n\x00\x01")

    assert pages.post(f"{url}files/new/", {"content": "volatility", "file": junk}).context["form"].non_field_errors()


def test_a_member_sees_the_cash_of_each_position(offer, member, client_of):
    offer.fill()
    notice = offer.settle()

    page = client_of(member).post("/member/positions/", {"notice": notice.pk, "pasted": "id,quantity\nF,5\n"}).text

    assert "Cash settlement: EUR -50.00" in page
    assert "5 → 0" in page


def test_a_lowered_offer_below_the_dividends_is_explained_though_every_value_is_supplied(offer, pages, url):
    offer.set(dividends=[{"ex_date": "2024-07-01", "amount": "5"}])
    offer.upload("fair_value", "id,fair_value\nC30,10\nC36,5\nC40,3\nP36,1\nP60,25\nF,35\n")
    offer.change(offer_price="4.00")

    pages.post(f"{url}jobs/new/", {"do": "value", "revision": 2})
    run_jobs()

    assert "The dividends: those up to 2024-12-20 are worth 5" in pages.get(url).text
