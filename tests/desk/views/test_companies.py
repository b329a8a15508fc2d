"""Adding a company in one form."""

import pytest

from corpactions.audit.models import Entry
from corpactions.reference.models import Company

COMPANY = {"name": "London plc", "isin": "gb00 0718 8757", "currency": "GBp", "home_market": "London"}


def test_an_analyst_adds_a_company_and_can_go_on_to_its_event(analyst, client_of):
    page = client_of(analyst).post("/companies/new/", COMPANY, follow=True)

    assert Company.objects.values_list("isin", "currency").get() == ("GB0007188757", "GBX")
    assert "/events/new/?company=GB0007188757" in page.text
    assert Entry.objects.filter(name="company.added").get().actor == analyst


@pytest.mark.parametrize(
    ("typed", "field", "message"),
    [
        ({"isin": "GB0007188758"}, "isin", "check digit"),
        ({"isin": "DE0007164600"}, "isin", "already identifies Example AG"),
        ({"currency": "£"}, "currency", "three capitals"),
    ],
)
def test_a_wrong_company_is_refused_at_its_field(analyst, listed, client_of, typed, field, message):
    listed(rulebook=None)
    errors = client_of(analyst).post("/companies/new/", COMPANY | typed).context["form"].errors

    assert list(errors) == [field]
    assert message in errors[field][0]
    assert Company.objects.count() == 1
