from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from corpactions.adjustments.models import CorporateAction
from corpactions.desk.views.series import SeriesList
from corpactions.engine.events import EVENT_TYPES, Event
from corpactions.notices import workflow
from corpactions.notices.models import Notice
from corpactions.reference.models import MarketData, Venue
from tests.engine.helpers import DIVIDEND, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs

NEW = {"company": "Example AG", "type": "split", "old_shares": "3", "new_shares": "1", "source": "Release"}


@pytest.fixture
def pages(client_of, analyst):
    return client_of(analyst)


def test_a_misprinted_isin_is_refused_with_the_likely_one(pages, nokia_company):
    page = pages.post("/events/new/", NEW | {"company": "F10009000681"})

    assert "F10009000681 is not an ISIN" in page.text
    assert "Did you mean FI0009000681?" in page.text
    assert not CorporateAction.objects.exists()


@pytest.mark.parametrize("event_type", EVENT_TYPES)
def test_the_form_shows_only_the_chosen_types_terms(pages, event_type):
    every_term = {term for kind in EVENT_TYPES.values() for term in kind.model_fields}
    fields = pages.post("/events/terms/", {"type": event_type}).text

    shown = {term for term in every_term if f'name="{term}"' in fields}
    assert shown == EVENT_TYPES[event_type].model_fields.keys() - {*Event.model_fields, "further", "acquirer_currency"}


def test_the_form_says_the_terms_back_with_the_ratio_once_it_is_known(pages, listed):
    listed()
    split = pages.post("/events/preview/", NEW).text
    dividend = pages.post("/events/preview/", NEW | DIVIDEND | {"old_shares": "", "new_shares": ""}).text

    assert "3 old shares become 1 new" in split
    assert "R-factor on Eurex: 3.00000000" in split
    assert "Ratio = (cum price − 1.00) / cum price" in dividend


def test_the_form_says_at_once_why_it_cannot_read_a_term(pages, listed):
    listed()

    assert "Write 1.500 or 1500" in pages.post("/events/preview/", NEW | {"old_shares": "1,500"}).text
    assert "Once the company" in pages.post("/events/preview/", NEW | {"old_shares": ""}).text


@pytest.mark.parametrize(
    ("typed", "field", "message"),
    [
        ({"old_shares": "1,5,"}, "old_shares", "decimal point"),
        ({"old_shares": "-3"}, "old_shares", "This must not be negative"),
        ({"ex_date": "03/04/2027"}, "ex_date", "Write 3 April 2027 or 4 March 2027"),
        ({"ex_date": "1999-06-01"}, "ex_date", "outside the Eurex calendar"),
        ({"company": "Nobody"}, "company", "No company has that name"),
        ({"company": "Exam"}, "company", "Did you mean Example AG (DE0007164600)?"),
        ({"type": "merger"}, "other_company", "required"),
        ({"type": "merger", "other_company": "Example AG"}, "__all__", "must not be the company itself"),
        (DIVIDEND | {"payment_currency": "USD"}, "fx_rate", "This is required: the payment is in USD"),
    ],
)
def test_a_faulty_event_is_refused_at_its_field(pages, listed, typed, field, message):
    listed()

    assert message in pages.post("/events/new/", NEW | typed).context["form"].errors[field][0]


def test_the_second_editor_of_a_draft_is_told_and_keeps_their_typing(pages, listed, enter, make_user):
    notice = workflow.draft(adjustment=enter(listed()), kind="preliminary", actor=make_user("colleague", "drafter"))
    workflow.edit(notice=notice, actor=notice.drafted_by, revision=1, remarks="Their words")
    page = pages.post(f"/notices/{notice.pk}/", {"step": "edit", "revision": 1, "remarks": "My words"})

    assert "colleague changed this notice after you opened it" in page.text
    assert "My words</textarea>" in page.text
    assert "As saved now: Their words" in page.text

    pages.post(f"/notices/{notice.pk}/", page.context["remarks_form"].data.dict())
    assert Notice.objects.get().remarks == "My words"


def test_typing_is_kept_even_if_the_draft_was_submitted_meanwhile(pages, desk, listed, enter):
    notice = desk.submit(enter(listed()), "preliminary", on=DAY)
    page = pages.post(f"/notices/{notice.pk}/", {"step": "edit", "revision": 1, "remarks": "My words"})

    assert "in review, so it cannot be edited" in page.text
    assert "My words</textarea>" in page.text


def test_the_second_editor_of_an_event_is_told(pages, desk, listed, enter):
    action = enter(listed()).action
    desk.change(action, "Sooner", terms={"special_dividend": "2.00"})
    page = pages.post(f"/events/{action.pk}/edit/", NEW | {"revision": 1, "reason": "Mine"})

    assert "changed this corporate action after you opened it" in page.text
    assert "As saved now: A special dividend of EUR 2.00" in page.text


def test_a_calculation_shows_its_progress_and_why_it_failed(pages, listed, enter):
    url = f"/adjustments/{enter(listed()).pk}/"
    MarketData.objects.all().delete()
    pages.post(url, {"revision": 1, "cum_price": "40"})
    assert "<progress" in pages.get(url).text

    run_jobs()
    assert "Eurex has no open interest for 2024-05-31" in pages.get(url).text


@pytest.mark.parametrize(
    ("price", "message"),
    [("0.50", "Special dividend: the dividends are at or above"), ("", "required"), ("40,000", "two ways")],
)
def test_an_impossible_cum_price_is_refused_at_once(pages, listed, enter, price, message):
    adjustment = enter(listed())
    page = pages.post(f"/adjustments/{adjustment.pk}/", {"revision": 1, "cum_price": price})

    assert message in page.context["form"].errors["cum_price"][0]


def test_the_approver_must_tick_the_warnings_which_the_review_keeps(client_of, desk, listed, enter):
    adjustment, pages = enter(listed()), client_of(desk.approver)
    desk.calculate(adjustment, "400")
    notice = desk.submit(adjustment, "final", on=DAY)
    approval = {"step": "approve", "content_digest": notice.content_digest}

    assert "tick this to approve" in pages.post(f"/notices/{notice.pk}/", approval).text
    pages.post(f"/notices/{notice.pk}/", approval | {"warnings_read": "on"})
    assert "far from the nearest future" in notice.reviews.get().warnings[0]


def test_the_review_shows_the_changes_since_the_last_one(client_of, desk, listed, enter):
    adjustment = enter(listed())
    desk.calculate(adjustment, "41")
    notice = desk.submit(adjustment, "final", on=DAY)
    workflow.send_back(notice=notice, actor=desk.approver, comment="Wrong price", today=DAY)
    desk.calculate(adjustment, "40")
    workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="", today=DAY)
    page = client_of(desk.approver).get(f"/notices/{notice.pk}/").text

    assert "<del>R-factor: 0.97560976</del>" in page
    assert "<ins>R-factor: 0.97500000</ins>" in page


def test_a_member_can_read_no_draft_on_the_desks_pages(client_of, make_user, desk, nokia):
    notice, member = desk.submit(nokia, "preliminary", on=DAY), client_of(make_user("member", "member"))

    for path in (f"/notices/{notice.pk}/", f"/notices/{notice.pk}/pdf/", "/notices/", "/search/?q=Nokia"):
        assert member.get(path).status_code == 403


def test_users_text_stays_text_in_html(pages, desk, listed, enter):
    notice = desk.submit(enter(listed(name="<i>Co</i>")), "preliminary", on=DAY, remarks="<i>remark</i>")

    for path in ("/", f"/notices/{notice.pk}/", f"/events/{notice.adjustment.action_id}/", "/search/?q=<i>"):
        page = pages.get(path).text
        assert "&lt;i&gt;Co" in page
        assert "<i>" not in page


@pytest.mark.parametrize(
    ("now", "section"),
    [("2024-05-30T21:59", "coming"), ("2024-05-30T22:01", "tonight"), ("2024-05-31T22:01", "overdue")],
)
def test_the_home_page_goes_by_the_venues_clock(client_of, desk, listed, enter, monkeypatch, now, section):
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(now).replace(tzinfo=UTC))
    adjustment = enter(listed())
    desk.publish(adjustment, "preliminary", on=DAY)
    agenda = client_of(desk.analyst).get("/").context["agenda"]

    assert {name for name in ("mine", "overdue", "tonight", "coming") if getattr(agenda, name)} == {section} | (
        {"mine"} if section != "coming" else set()
    )


@pytest.mark.slow
def test_each_stage_has_one_next_step_for_the_right_person(client_of, desk, listed, enter, set_clock):
    set_clock(f"{DAY}T08:00")
    adjustment = enter(listed(rulebook="euronext-paris"))

    def next_steps():
        users = (desk.analyst, desk.approver)
        mine = [client_of(user).get("/").context["agenda"].mine for user in users]
        return [[item.step.label for item in items if "follow-up" not in item.step.label] for items in mine]

    assert next_steps() == [["Draft the preliminary notice"], []]
    notice = desk.submit(adjustment, "preliminary", on=DAY)
    assert next_steps() == [[], ["Review the preliminary notice"]]
    desk.approve(notice, on=DAY)
    assert next_steps() == [["Issue the preliminary notice"]] * 2
    workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    assert next_steps() == [["Enter the cum price"], []]
    desk.finalise(adjustment, "40")
    assert next_steps() == [["Draft the equalisation notice"], []]
    desk.publish(adjustment, "equalisation", on=DAY)
    assert next_steps() == [[], []]
    MarketData.objects.update(open_interest=0)
    desk.finalise(adjustment, "40")
    assert next_steps() == [["Correct the equalisation notice"], []]


@pytest.mark.parametrize("text", ["example", "Renamed", "de0007164600", "FI0009000681", "FUT", "fut2", "001/2024"])
def test_search_finds_an_event_by_old_and_new_names(pages, desk, listed, enter, text):
    adjustment = enter(listed(), new_name="Renamed SE", new_isin="FI0009000681")
    desk.set_details(adjustment, FUT="FUT2")
    desk.finalise(adjustment, "40")

    assert list(pages.get("/search/", {"q": text}).context["events"]) == [adjustment.action]


@pytest.mark.parametrize("text", ["cote", "CÔTÉ"])
def test_search_ignores_case_and_accents(pages, listed, text):
    company = listed(name="Acier Côté SA")

    assert list(pages.get("/search/", {"q": text}).context["companies"]) == [company]


def test_terms_that_changed_after_the_preliminary_notice_are_pointed_out_on_the_evening(pages, desk, listed, enter):
    adjustment = enter(listed())
    desk.publish(adjustment, "preliminary", on=DAY)
    desk.change(adjustment.action, "Raised", terms={"special_dividend": "2.00"})

    assert "Details have changed since 001/2024" in pages.get(f"/events/{adjustment.action_id}/").text


def test_series_sort_by_number_and_filter_by_size(pages, listed):
    listed(option("a", strike="12"), option("b", strike="2.5", size="55"), option("c", strike="100", size="100.0"))

    def codes(**query):
        return [series.code for series in pages.get("/series/", query).context["object_list"]]

    assert codes(sort="strike") == ["b", "a", "c"]
    assert codes(sort="-strike", page="99") == ["c", "a", "b"]
    assert codes(size="other", sort="nonsense") == ["b"]


@pytest.mark.parametrize("path", ["/series/", "/events/", "/notices/", "/follow-ups/"])
@pytest.mark.slow
def test_a_list_takes_no_more_queries_for_more_rows(pages, desk, listed, enter, nokia, path):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert pages.get(path).context["object_list"]
        return len(captured)

    desk.finalise(nokia, "5.115")
    few = queries()
    desk.finalise(enter(listed()), "40")

    assert queries() == few


def test_a_broken_rulebook_is_explained_and_leaves_the_home_page_working(pages, desk, listed, enter):
    adjustment = enter(listed(), DIVIDEND | {"ex_date": None})
    desk.publish(adjustment, "preliminary", on=DAY)
    Venue.objects.update(rulebook="gone")

    assert "unknown rulebook" in pages.get("/").text
    assert "unknown rulebook" in pages.get(f"/adjustments/{adjustment.pk}/").text


def test_the_review_draws_how_far_rounding_took_each_size(pages, desk, nokia):
    moves = pages.get(f"/notices/{desk.finalise(nokia, '5.115').pk}/").context["size_moves"]

    assert [(str(move.old), move.unrounded, str(move.new), move.width) for move in moves][:2] == [
        ("55", Decimal("56.1329"), "56", 13),
        ("58", Decimal("59.1946"), "59", 19),
    ]


def test_a_list_of_too_many_series_is_cut_off_until_it_is_narrowed(pages, listed, monkeypatch):
    listed(option("b"), option("a", size="102"), future("c", size="100.00"))
    monkeypatch.setattr(SeriesList, "most_rows", 2)

    def shown(**query):
        return [series.code for series in pages.get("/series/", {"sort": "code", **query}).context["object_list"]]

    assert "More than 2 match" in pages.get("/series/").text
    assert (shown(), shown(contract="OPT"), shown(size="other")) == (["b", "a"], ["a", "b"], ["a"])
