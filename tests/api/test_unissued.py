"""A draft is market-moving information, so nothing that rests on it alone may show."""

import pytest

from corpactions.notices import workflow
from corpactions.notices.information import draft_information
from corpactions.reference.models import Venue
from tests.engine.helpers import PACKAGE
from tests.support import LAST_CUM_DAY as DAY


def names(api, **query):
    return [row["name"] for row in api.get("/api/v1/companies/", query).json()["results"]]


@pytest.fixture
def unlisted(listed):
    listed()
    return listed(rulebook=None, name="Secret NV")


def test_a_company_shows_only_once_its_information_notice_is_issued(api, desk, unlisted):
    venue, text = Venue.objects.get(code="eurex"), "Options will be listed."
    notice = draft_information(venue=venue, actor=desk.analyst, headline="Listing", text=text, company=unlisted)
    assert (names(api), names(api, isin=unlisted.isin)) == (["Example AG"], [])

    workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks=text, today=DAY)
    desk.approve(notice, on=DAY)
    assert (names(api), names(api, isin=unlisted.isin)) == (["Example AG"], [])

    workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    assert (names(api), names(api, known_at=0)) == (["Example AG", "Secret NV"], ["Example AG"])


def test_a_company_that_is_to_be_spun_off_shows_only_once_that_is_issued(api, desk, listed, enter):
    adjustment = enter(listed(), PACKAGE, other_company=listed(rulebook=None, name="Secret NV"))
    desk.calculate(adjustment, None)
    notice = desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)
    assert names(api) == ["Example AG"]

    workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    assert names(api) == ["Example AG", "Secret NV"]
