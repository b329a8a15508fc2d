"""Figures and days, as they are typed into the pages."""

from datetime import date

import pytest

from corpactions.adjustments.models import CorporateAction
from corpactions.reference.models import Company, Contract
from corpactions.reference.models.prices import SharePrice

EVENT = {"company": "Example AG", "type": "special_dividend", "source": "Release"}


@pytest.fixture
def pages(desk, listed, client_of):
    listed()
    Company.objects.create(name="London plc", isin="GB0007188757", currency="GBX")
    return client_of(desk.analyst)


@pytest.mark.parametrize(
    ("typed", "terms"),
    [
        ({"special_dividend": "1,50 EUR", "ordinary_dividend": "tbd"}, {"special_dividend": "1.50"}),
        ({"special_dividend": "$2", "payment_currency": "usd", "fx_rate": "1,25"}, {"fx_rate": "1.25"}),
        (
            {"type": "spin_off", "method": "package", "other_company": "London plc", "distributed_per_share": "1/3"},
            {"distributed_per_share": "1/3"},
        ),
    ],
)
def test_an_event_takes_commas_and_currencies(pages, typed, terms):
    pages.post("/events/new/", EVENT | {"ex_date": "17/06/2027"} | typed)

    action = CorporateAction.objects.get()
    assert terms.items() <= action.terms.items()
    assert action.ex_date == date(2027, 6, 17)


MERGER = {"type": "merger", "other_company": "London plc", "old_shares": "1", "new_shares": "2"}
TAKEOVER = {"type": "takeover", "payment_currency": "USD", "fx_rate": "1.1", "offer_price": "USD 50"}


@pytest.mark.parametrize(
    ("typed", "field", "message"),
    [
        ({"company": "London plc", "special_dividend": "£1.50"}, "special_dividend", "must be in pence"),
        ({"special_dividend": "2 USD"}, "special_dividend", "must be in EUR"),
        ({"special_dividend": "2 EUR", "payment_currency": "USD"}, "special_dividend", "must be in USD"),
        (MERGER | {"acquirer_price": "5 EUR"}, "acquirer_price", "must be in GBX"),
        (MERGER | {"old_shares": "1 EUR"}, "old_shares", "a number alone"),
        (TAKEOVER | {"special_dividend": "USD 1"}, "special_dividend", "must be in EUR"),
        ({"company": "Nobody", "special_dividend": "2 EUR"}, "company", "No company"),
    ],
)
def test_each_term_is_held_to_its_own_currency(pages, typed, field, message):
    errors = pages.post("/events/new/", EVENT | typed).context["form"].errors

    assert list(errors) == [field]
    assert message in errors[field][0]


def test_a_share_price_is_held_to_its_company_s_currency(pages):
    typed = {"company": "London plc", "day": "31 May 2024", "basis": SharePrice.Basis.values[0]}

    assert "must be in pence" in pages.post("/prices/new/", typed | {"price": "£51.20"}).text
    pages.post("/prices/new/", typed | {"price": "5,120.0p"})
    assert str(SharePrice.objects.get().price) == "5120.0"
    assert len(pages.get("/prices/", {"day": "31/05/2024"}).context["object_list"]) == 1


def test_the_admin_site_reads_figures_as_the_pages_do(pages, client_of, make_user):
    admin, contract = client_of(make_user("boss", "superuser")), Contract.objects.first()
    path = f"/admin/reference/contract/{contract.pk}/change/"
    form = admin.get(path).context["adminform"].form
    typed = {field.name: field.value() or "" for field in form} | {"reason": "Typing error"}

    assert 'type="text"' in str(form["standard_size"])
    assert "two ways" in admin.post(path, typed | {"standard_size": "1,000"}).text
    admin.post(path, typed | {"standard_size": "10,5"})
    assert str(Contract.objects.get(pk=contract.pk).standard_size) == "10.5"
