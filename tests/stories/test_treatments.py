"""Baskets, new names and new sizes, from the form to the members."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from pydantic import Field

from corpactions.adjustments.checks.warnings import warnings_on
from corpactions.adjustments.models import CorporateAction
from corpactions.audit.verification import verify
from corpactions.engine.events import EVENT_TYPES, Event
from corpactions.engine.fields import Positive
from corpactions.engine.formulas import ONE, Term
from corpactions.errors import Refused
from corpactions.members.positions import impact_of
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.documents.spreadsheets import render_csv
from corpactions.reference.models import Company, Contract, Series
from tests.engine.helpers import DIVIDEND, MERGER, PACKAGE, SPLIT, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages, said, terms_of, words_of

pytestmark = [pytest.mark.rehearsed, pytest.mark.slow]

IDENTITY = {"type": "identity_change"}
FOUR = DIVIDEND | {"special_dividend": "4"}
NEW_ISIN = "FI0009000681"


@pytest.fixture
def basket(desk, listed, enter):
    """Eurex contracts that deliver one share of the first company, and half a share of the second."""
    parent, child = listed(), listed(rulebook=None, name="Child NV")
    desk.finalise(enter(parent, PACKAGE | {"distributed_per_share": "0.5"}, other_company=child), None)
    return parent, child


def delivers(code):
    return [(part.name, part.said) for part in Contract.objects.get(code=code).parts]


def contract_on(api, code, **moment):
    return api.get("/api/v1/contracts/", {"code": code, **moment}).json()["results"][0]


def test_a_dividend_after_a_package_takes_each_components_price(desk, enter, basket, api):
    parent, child = basket
    adjustment = enter(parent, FOUR)
    preliminary = words_of(desk.publish(adjustment, "preliminary", on=DAY))
    with pytest.raises(ValidationError, match="needs the price of Child NV"):
        desk.calculate(adjustment, "40")
    final = desk.finalise(adjustment, "40", component_prices={child.isin: "20"})

    assert "1 − 1 × Closing auction price × (1 − R) / B" in preliminary
    assert (terms_of("future"), terms_of("call")) == ((None, "108.6957"), ("40.00", "100"))
    assert delivers("OPT") == [("Example AG", "10/9"), ("Child NV", "0.5")]
    assert "OPT, contract size 100 Example AG DE0007164600 10/9 100 111.1111" in words_of(final)
    assert "Child NV NL0011794037 0.5 50 54.3479" in words_of(final)
    assert "A fraction of a share is settled in cash" in " ".join(pdf_pages(render_pdf(final)))
    assert [row["ratio"] for row in api.get(f"/api/v1/notices/{final.pk}/").json()["contracts"]] == ["0.92000000", None]
    chain = api.get("/api/v1/series/?id=future&as_of=2024-06-03").json()["results"][0]["adjustments"]
    assert [step["ratio"] for step in chain] == [None, "0.92000000"]
    assert '10/9 DE0007164600 + 0.5 NL0011794037",111.1111' in render_csv(final).decode()

    desk.finalise(adjustment, "40", component_prices={child.isin: "80"})
    assert (terms_of("future"), delivers("OPT")[0]) == ((None, "105.2632"), ("Example AG", "10/9"))
    assert verify().findings == []


def test_the_page_asks_for_the_prices_that_the_formulas_use(client_of, desk, enter, basket):
    parent, child = basket
    pages = client_of(desk.analyst)
    split, dividend = (pages.get(f"/adjustments/{enter(parent, event).pk}/") for event in (SPLIT, FOUR))

    assert list(split.context["form"].fields) == ["revision"]
    assert list(dividend.context["form"].fields) == ["revision", "cum_price", f"price_{child.isin}"]


def test_the_events_of_a_company_with_no_contracts_of_its_own_reach_the_basket(desk, listed, enter, basket, api):
    _, child = basket
    desk.finalise(enter(child, SPLIT), None)
    desk.finalise(enter(child, IDENTITY, new_name="Grown NV", new_isin=NEW_ISIN), None)
    assert delivers("FUT") == [("Example AG", "1"), ("Grown NV", "1")]

    third = listed(rulebook=None, name="Third SA")
    desk.finalise(enter(child, PACKAGE | {"distributed_per_share": "1/3"}, other_company=third), None)
    desk.finalise(enter(child, MERGER, other_company=third), None)
    assert delivers("OPT") == [("Example AG", "1"), ("Third SA", "7/3")]
    assert contract_on(api, "OPT")["deliverable"][1]["exact"] == "7/3"
    assert contract_on(api, "OPT", as_of="2024-05-31")["deliverable"] == []
    assert api.get("/api/v1/contracts/", {"isin": third.isin}).json()["results"]


def test_a_basket_keeps_its_currency_when_its_first_share_goes_abroad(desk, enter, basket):
    acquirer = Company.objects.create(name="Abroad plc", isin="GB0008847096", currency="GBX")
    event = MERGER | {"acquirer_currency": "GBX", "acquirer_fx_rate": "85"}
    desk.finalise(enter(basket[0], event, other_company=acquirer), None)
    contract = Contract.objects.get(code="OPT")

    assert (contract.company, contract.price_currency, terms_of("call")) == (acquirer, "EUR", ("40.00", "100"))


def test_the_form_takes_several_companies_and_edits_them(client_of, desk, listed):
    pages, parent = client_of(desk.analyst), listed()
    first, second = listed(rulebook=None, name="First NV"), listed(rulebook=None, name="Second SA")
    typed = {"company": parent.name, "ex_date": "2024-06-03", "source": "Release", "other_company": first.name}
    typed |= PACKAGE | {"further_2_isin": second.name}
    assert pages.post("/events/new/", typed).context["form"].errors == {
        "further_2_distributed_per_share": ["This is required."]
    }
    pages.post("/events/new/", typed | {"further_2_distributed_per_share": "1/3"})
    action = CorporateAction.objects.get()
    final = desk.finalise(action.adjustments.get(), None)

    assert delivers("OPT") == [("Example AG", "1"), ("First NV", "0.25"), ("Second SA", "1/3")]
    assert "1/3 of a share of Second SA (FR0000120271)" in words_of(final)
    assert 'value="Second SA (FR0000120271)"' in pages.get(f"/events/{action.pk}/edit/").text


def test_the_form_takes_a_rate_per_pound_and_gives_it_back(client_of, desk, listed):
    pages = client_of(desk.analyst)
    listed(company=Company.objects.create(name="Pence plc", isin="GB0008847096", currency="GBX"))
    typed = DIVIDEND | {"company": "Pence plc", "source": "Release", "payment_currency": "USD", "fx_rate": "1.25"}
    said = pages.post("/events/preview/", typed).text
    pages.post("/events/new/", typed)
    action = CorporateAction.objects.get()

    assert "USD 1.00 (GBX 80) per share, converted at USD 1.25 to the GBP" in said
    assert action.terms["fx_rate"] == "0.0125"
    assert pages.get(f"/events/{action.pk}/edit/").context["form"]["fx_rate"].value() == "1.25"


def test_a_merger_into_another_currency_moves_the_contracts_with_converted_prices(client_of, desk, listed, api):
    target, pages = listed(), client_of(desk.analyst)
    Company.objects.create(name="Abroad plc", isin="GB0008847096", currency="GBX")
    typed = MERGER | {"company": target.name, "ex_date": "2024-06-03", "source": "Offer", "other_company": "Abroad plc"}
    assert "the acquirer is quoted in GBX" in pages.post("/events/new/", typed).text
    pages.post("/events/new/", typed | {"acquirer_fx_rate": "0.85"})
    final = desk.finalise(CorporateAction.objects.get().adjustments.get(), None)

    assert terms_of("call") == ("1700", "200.0000")
    assert "Old prices are in EUR, and new ones in GBX" in pdf_pages(render_pdf(final))[-1]
    assert [contract_on(api, "OPT", as_of=day)["currency"] for day in ("2024-05-31", "2024-06-03")] == ["EUR", "GBX"]


def test_a_change_of_identity_raises_no_version_and_the_old_values_still_find_everything(
    client_of, desk, listed, enter, api
):
    company = listed()
    Series.objects.get(code="call").market_data.all().delete()
    adjustment = enter(company, IDENTITY, new_name="Renamed SE", new_isin=NEW_ISIN)
    desk.set_details(adjustment, new_codes={"OPT": "REN"})
    final = desk.finalise(adjustment, None)

    assert (Series.history.count(), adjustment.follow_ups.count(), final.reviews.get().warnings) == (2, 0, [])
    assert "Example AG is called Renamed SE from 3 June 2024" in words_of(final)
    assert "OPT REN" in words_of(final)
    before, after = contract_on(api, "OPT", as_of="2024-05-31"), contract_on(api, "OPT", as_of="2024-06-03")
    assert [(row["code"], row["isin"]) for row in (before, after)] == [("OPT", company.isin), ("REN", NEW_ISIN)]
    assert contract_on(api, "REN", known_at=0) == before
    for query in ({"contract": "OPT"}, {"contract": "REN"}, {"isin": company.isin}, {"isin": NEW_ISIN}):
        assert api.get("/api/v1/notices/", query).json()["results"], query
        assert api.get("/api/v1/series/", query | {"as_of": "2024-06-03"}).json()["results"], query
    assert "Renamed SE" in client_of(desk.analyst).get("/search/?q=OPT").text


def test_a_misspelt_name_and_a_wrong_code_are_corrected(desk, listed, enter):
    adjustment = enter(listed(), IDENTITY, new_name="Renmaed SE")
    desk.set_details(adjustment, new_codes={"OPT": "RNE", "FUT": "RENF"})
    desk.finalise(adjustment, None)
    desk.change(adjustment.action, "Misspelt", new_name="Renamed SE")
    desk.set_details(adjustment, new_codes={"OPT": "REN"})
    correction = desk.finalise(adjustment, None)

    assert "New name Renmaed SE Renamed SE" in words_of(correction)
    company = Company.objects.get()
    assert (company.name, [one.name for one in company.former_names.all()]) == ("Renamed SE", ["Example AG"])
    assert set(Contract.objects.values_list("code", "former_codes__code")) == {
        ("FUT", "RENF"),
        ("REN", "OPT"),
        ("REN", "RNE"),
    }


def test_a_change_of_identity_needs_something_new_and_a_free_code(desk, listed, enter):
    adjustment = enter(listed(), IDENTITY)

    with pytest.raises(Refused, match="code FUT is already taken"):
        desk.set_details(adjustment, new_codes={"OPT": "FUT"})
    with pytest.raises(Refused, match="Nothing changes"):
        desk.submit(adjustment, "preliminary", on=DAY)


def test_the_admin_renames_only_a_company_that_members_do_not_know(client_of, make_user, listed, basket):
    boss, unlisted = client_of(make_user("boss", is_superuser=True)), listed(rulebook=None, name="Typo AG")
    for company in (*basket, unlisted):
        edit = {"name": "Quiet AG", "isin": company.isin, "currency": "USD", "home_market": "Xetra", "reason": "Why"}
        boss.post(f"/admin/reference/company/{company.pk}/change/", edit)

    assert list(Company.objects.order_by("pk").values_list("name", "currency", "home_market")) == [
        ("Example AG", "EUR", "Xetra"),
        ("Child NV", "EUR", "Xetra"),
        ("Quiet AG", "USD", "Xetra"),
    ]


def test_a_new_standard_size_is_for_new_series_and_the_successor(desk, listed, enter, api):
    adjustment = enter(listed(), SPLIT)
    desk.set_details(adjustment, new_standard_sizes={"OPT": Decimal(200), "FUT": Decimal(1000)})
    final = desk.finalise(adjustment, None)

    assert "standard contract size of OPT changes from 100 to 200" in words_of(final)
    assert list(Contract.objects.values_list("code", "standard_size")) == [("", 1000), ("FUT", 100), ("OPT", 200)]
    odd = [api.get("/api/v1/non-standard-sizes/", {"as_of": day}).json()["results"] for day in (DAY, "2024-06-03")]
    assert [[row["id"] for row in rows] for rows in odd] == [[], ["future"]]


def test_a_split_entered_again_as_a_bonus_issue_is_warned_of(listed, enter):
    company = listed()
    split = enter(company, SPLIT)
    bonus = enter(company, {"type": "bonus_issue", "new_shares": "1", "held_shares": "1", "ex_date": "2024-07-01"})

    assert f"duplicate of event {split.action_id}" in said(warnings_on(bonus, None, today=DAY))


@pytest.mark.parametrize(("rulebook", "cash"), [("eurex", "-1275.00"), ("euronext-paris", "-1280.00")])
def test_a_positions_equalisation_is_rounded_once_where_the_rulebook_says_so(desk, listed, enter, rulebook, cash):
    company = listed(option(expiry="2026-06"), rulebook=rulebook)
    Series.objects.get().market_data.update(trading_day=date(2026, 1, 5))
    final = desk.finalise(enter(company, DIVIDEND | {"ex_date": "2026-01-06"}), "40")

    assert str(impact_of(final, [(1, {"id": "call", "quantity": 1000})]).total_cash) == cash  # 1.275 a contract


class Levy(Event):
    label = "Levy"
    main_term = "rate"

    rate: Positive = Field(title="Rate", description="The part of each share that is taken.")

    def formula(self, price):
        return ONE - Term("t", "rate of the levy", self.rate)

    def in_words(self):
        return f"A levy takes {self.rate} of each share"


def test_the_recipe_for_a_new_event_type_leads_to_an_issued_notice(
    client_of, desk, listed, api, monkeypatch, settings, tmp_path
):
    monkeypatch.setitem(EVENT_TYPES, "levy", Levy)
    settings.RULEBOOK_DIR = tmp_path
    (tmp_path / "own.toml").write_text(
        'name = "eurex"\neffective_from = 2020-01-01\nextends = "eurex"\n[formulas]\nlevy = "documented"'
    )
    typed = {"company": listed().name, "type": "levy", "rate": "0.2", "ex_date": "2024-06-03", "source": "Gazette"}
    client_of(desk.analyst).post("/events/new/", typed)
    adjustment = CorporateAction.objects.get().adjustments.get()
    desk.publish(adjustment, "preliminary", on=DAY)
    final = desk.finalise(adjustment, None)

    assert terms_of("call") == ("32.00", "125.0000")
    assert "R-factor = 1 − 0.2 = 0.80000000" in words_of(final)
    links = api.get(f"/api/v1/notices/{final.pk}/").json()["links"]
    assert [api.get(link).status_code for link in links.values()] == [200] * 6
