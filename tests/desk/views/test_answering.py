"""What the desk looks up when a member calls."""

import re
from datetime import date

import pytest

from corpactions.reference.models import Series
from tests.engine.helpers import DIVIDEND, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY


@pytest.fixture
def company(desk, listed, enter):
    """Its 44 options are split to 22, by a notice that first said 11. It is renamed, and a dividend is to come."""
    options = (
        option("OPT-C44", strike="44"),
        option("OPT-P44", strike="44", right="put"),
        option("OPT-C60", strike="60"),
    )
    company = listed(*options, future())
    split = enter(company, SPLIT | {"old_shares": "1", "new_shares": "4"}, new_name="Sample SE")
    desk.finalise(split, None)
    desk.change(split.action, "Misread", terms={"old_shares": "1", "new_shares": "2"})
    desk.finalise(split, None, remarks="It is two for one.")
    enter(company, DIVIDEND | {"ex_date": "2024-06-10"})
    return company


@pytest.fixture
def pages(client_of, desk):
    return client_of(desk.analyst)


def test_search_finds_a_series_by_any_strike_that_it_has_had(pages, company):
    def found(text):
        return [series.code for series in pages.get("/search/", {"q": text}).context["series"]]

    for text in ("OPT 44", "opt 22,00", "OPT 11", "Example 44", "44"):
        assert found(text) == ["OPT-C44", "OPT-P44"], text
    assert found("OPT 44 put") == found("opt-p44") == ["OPT-P44"]
    assert found("OPT 45") == found("FUT 44") == found("OPT 1e999") == found("put") == []


def test_search_finds_a_companys_notices_under_any_name(pages, company):
    for name in ("example", "Sample SE", company.isin):
        assert len(pages.get("/search/", {"q": name}).context["notices"]) == 2


def test_a_companys_page_has_its_names_contracts_events_and_notices(pages, company):
    page = pages.get(f"/companies/{company.pk}/")

    assert "<h1>Sample SE</h1>" in page.text
    assert [one.name for one in page.context["former_names"]] == ["Example AG"]
    assert {"OPT", "FUT"} <= {one.code for one in page.context["contracts"]}
    assert [one.type for one in page.context["events"]] == ["special_dividend", "split"]
    assert [one.title for one in page.context["notices"]] == ["Corrected final notice", "Final notice"]


def test_a_series_page_tells_its_whole_timeline(pages, desk, company):
    desk.publish(company.actions.get(type="split").adjustments.get(), "rescission", on=DAY, remarks="Postponed.")
    page = pages.get(f"/series/{Series.objects.get(code='OPT-C44').pk}/")

    told = r"Listed.*44 → 11\.00.*44 → 22\.00.*Rescission notice.*22\.00 → 44.*special dividend.*To come.*Expiry"
    assert re.search(told, page.text, re.DOTALL)
    assert [one.action.ex_date for one in page.context["to_come"]] == [date(2024, 6, 3), date(2024, 6, 10)]


def test_search_knows_no_strike_that_was_only_calculated(pages, desk, listed, enter):
    adjustment = enter(listed(option(strike="44")), SPLIT | {"old_shares": "1", "new_shares": "4"})
    desk.calculate(adjustment, None)
    desk.submit(adjustment, "final", on=DAY)

    assert [len(pages.get("/search/", {"q": text}).context["series"]) for text in ("OPT 44", "OPT 11")] == [1, 0]
