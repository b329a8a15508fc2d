"""The mistakes of a bad evening, other than those that take a rescission."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments import follow_ups
from corpactions.adjustments.checks.warnings import warnings_on
from corpactions.adjustments.entering import set_last_cum_day
from corpactions.adjustments.models import Adjustment
from corpactions.audit.operations import operation
from corpactions.audit.verification import verify
from corpactions.desk.stages import Standing
from corpactions.errors import NotPermitted, Refused
from corpactions.members.models import Delivery, Member, Subscription
from corpactions.notices import workflow
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.models import EarlierCount, Notice
from corpactions.notices.readiness import steps_open_to
from corpactions.reference.installing import install_calendars
from corpactions.reference.models import Company, MarketData, Series, Venue
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote, enter_price
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages, said, terms_of, words_of


def fresh(adjustment):
    return Adjustment.objects.get(pk=adjustment.pk)


def add_series(contract, code, *, open_interest=5, **terms):
    series = Series.objects.create(contract=contract, code=code, expiry=date(2024, 12, 20), size=100, **terms)
    if open_interest is not None:
        MarketData.objects.create(series=series, trading_day=DAY, open_interest=open_interest, settlement_price=2)
    return series


def test_a_correction_takes_in_a_missed_series_but_not_one_listed_since(desk, listed, enter, api):
    company = listed()
    adjustment, contract = desk.finalise(enter(company), "40").adjustment, company.contracts.get(code="OPT")
    add_series(contract, "missed", right="put", strike=Decimal("44.00"))
    add_series(contract, "new", right="put", strike=Decimal("38.00"), listed_from=date(2024, 6, 3), open_interest=None)
    assert Standing(fresh(adjustment)).step.situation == "1 series was missing from the final notice."
    correction = desk.finalise(adjustment, "40")

    assert [terms_of(code) for code in ("missed", "new", "call")] == [
        ("42.90", "102.5641"),
        ("38.00", "100"),
        ("39.00", "102.5641"),
    ]
    assert "takes in 1 series that the earlier notice left out: missed" in words_of(correction)
    assert api.get("/api/v1/series/?id=missed&as_of=2024-05-31").json()["results"][0]["strike"] == "44.00"
    assert Standing(fresh(adjustment)).step.situation == "All notices are issued."
    assert verify().findings == []


def test_a_correction_takes_in_a_missed_contract_where_nothing_was_adjusted(desk, listed, enter):
    company = listed(future(open_interest=0), rulebook="nasdaq-nordic", contracts=[CONTRACTS[1]])
    adjustment = desk.finalise(enter(company), "40").adjustment
    for code, open_interest in (("MISSED", 5), ("LATER", None)):
        contract = company.contracts.create(venue=adjustment.venue, code=code, kind="future", standard_size=100)
        add_series(contract, code, open_interest=open_interest)
    desk.finalise(adjustment, "40")

    assert [terms_of(code)[1] for code in ("future", "MISSED", "LATER")] == ["103", "103", "100"]


def test_a_notice_that_adjusted_nothing_can_be_corrected_after_an_earlier_one_was(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    dividend = desk.finalise(enter(company), "80").adjustment
    rights = desk.finalise(enter(company, RIGHTS), "29").adjustment
    desk.finalise(dividend, "40")
    desk.finalise(rights, "39")

    assert terms_of("call") == ("37.20", "108")  # from 39.00 and 103


def test_one_close_is_offered_on_the_next_venue_and_another_price_is_warned_of(client_of, desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    for rulebook in ("eurex", "nasdaq-nordic"):
        listed(rulebook=rulebook, company=company)
    venues = {one.venue.code: one for one in enter(company).action.adjustments.all()}
    desk.finalise(venues["euronext-paris"], "40")

    def offered(code):
        return client_of(desk.analyst).get(f"/adjustments/{venues[code].pk}/").context["form"]["cum_price"].value()

    assert (offered("eurex"), offered("nasdaq-nordic")) == (40, None)  # a VWAP is another price
    assert "is 42 here, but Euronext Paris uses 40" in " ".join(
        desk.finalise(venues["eurex"], "42").reviews.get().warnings
    )
    assert desk.finalise(venues["euronext-paris"], "42").reviews.get().warnings == []
    assert SharePrice.objects.get().price == 42


def test_an_entered_price_does_not_give_way_to_a_calculations(desk, listed, enter):
    company = listed()
    enter_price(quote=Quote(company, DAY), price=Decimal("40.50"), actor=desk.analyst, today=DAY)

    assert "the share prices have 40.50" in " ".join(desk.finalise(enter(company), "40").reviews.get().warnings)
    assert SharePrice.objects.get().price == Decimal("40.50")


def test_the_price_of_each_spun_off_share_is_held_against_the_kept_one(desk, listed, enter):
    company, first, second = listed(), listed(rulebook=None, name="First NV"), listed(rulebook=None, name="Second SA")
    for child in (first, second):
        enter_price(quote=Quote(child, DAY), price=Decimal(3), actor=desk.analyst, today=DAY)
    further = [{"isin": second.isin, "distributed_per_share": "1", "distributed_price": "30"}]
    event = PACKAGE | {"method": "ratio", "distributed_price": "3", "further": further}
    warnings = " ".join(desk.finalise(enter(company, event, other_company=first), "40").reviews.get().warnings)

    assert "value a share of Second SA at 30, but the close" in warnings
    assert "First NV" not in warnings


def test_whoever_edits_a_settlement_price_of_the_last_cum_day_cannot_approve(desk, listed, enter):
    adjustment = enter(listed())
    with operation("market_data.changed", reason="A typing error", actor=desk.approver):
        MarketData.objects.filter(series__code="future").update(settlement_price=Decimal("41"))
    desk.calculate(adjustment, "40")

    with pytest.raises(NotPermitted, match="Four eyes"):
        desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)


def test_changed_terms_show_everywhere_and_in_the_final_notice(client_of, desk, listed, enter):
    pages, adjustment = client_of(desk.analyst), enter(listed(), DIVIDEND | {"special_dividend": "3"})
    preliminary = desk.publish(adjustment, "preliminary", on=DAY)
    desk.calculate(adjustment, "40")
    desk.change(adjustment.action, "Raised", terms={"special_dividend": "5"})

    assert "The figures are out of date" in pages.get("/").text
    assert "<s>0.92500000</s>" in pages.get(f"/events/{adjustment.action_id}/").text
    assert ("Calculation", False) in Standing(fresh(adjustment)).stages
    final = desk.finalise(adjustment, "40")
    assert f"differs from the preliminary notice {preliminary.number}" in words_of(final)
    assert [change.item for change in final.text.changes] == ["Terms"]
    assert "It differs from what" in " ".join(final.reviews.get().warnings)


def test_a_tab_that_shows_one_calculation_does_not_draft_or_submit_another(client_of, desk, listed, enter):
    pages, adjustment = client_of(desk.analyst), enter(listed())
    desk.calculate(adjustment, "40")
    desk.calculate(adjustment, "41")
    first, second = adjustment.calculations.all()
    path = f"/adjustments/{adjustment.pk}/draft/final/"
    assert f'name="calculation_id" value="{second.pk}"' in pages.get(f"/adjustments/{adjustment.pk}/").text

    assert "has calculated again" in pages.post(path, {"calculation_id": first.pk}, follow=True).text
    page = pages.post(path, {"calculation_id": second.pk})["Location"]
    desk.calculate(adjustment, "42")
    refused = pages.post(page, {"step": "submit", "revision": 1, "calculation_id": second.pk})
    assert "has calculated again" in refused.text
    assert Notice.objects.get().state == "draft"


def test_a_preliminary_notice_can_leave_terms_to_be_determined(desk, listed, enter):
    terms = {"new_shares": "1", "held_shares": "4", "payment_currency": "USD"}
    adjustment = enter(listed(), RIGHTS | terms | {"subscription_price": "tbd", "fx_rate": "tbd"})
    words = words_of(desk.publish(adjustment, "preliminary", on=DAY))

    assert "1 × (P / fx)" in words
    assert "P (the subscription price) and fx (the exchange rate) are still to be determined" in words
    with pytest.raises(Refused, match="Subscription price: is still to be determined"):
        desk.calculate(adjustment, "40")
    desk.change(adjustment.action, "Fixed", terms=terms | {"subscription_price": "33", "fx_rate": "1.1"})
    assert desk.finalise(adjustment, "40").text.changes == ()


def test_the_last_cum_day_follows_the_home_market_and_can_be_set(desk, listed, enter):
    install_calendars()
    company = listed(company=Company.objects.create(name="Oyj", isin="FI0009000681", currency="EUR"))
    adjustment = enter(company, DIVIDEND | {"ex_date": "2026-05-15"})
    assert "Helsinki is closed on 2026-05-14" in said(warnings_on(adjustment, None, today=DAY))

    Company.objects.update(home_market="Nasdaq Helsinki")
    adjustment = fresh(adjustment)
    assert (adjustment.last_cum_day, warnings_on(adjustment, None, today=DAY)) == (date(2026, 5, 13), [])

    def set_day(day):
        set_last_cum_day(
            adjustment=adjustment, actor=desk.analyst, revision=fresh(adjustment).revision, day=day, reason="Halted"
        )

    with pytest.raises(ValidationError, match="Eurex is closed on Friday"):
        set_day(date(2026, 5, 1))
    set_day(date(2026, 5, 12))
    assert "set to 2026-05-12, though the calendars give 2026-05-13: Halted" in said(
        warnings_on(adjustment, None, today=DAY)
    )


@pytest.mark.rehearsed
def test_an_information_notice_goes_through_the_workflow_and_the_feed(client_of, desk, listed, enter, api):
    pages, adjustment = client_of(desk.analyst), enter(listed())
    Subscription.objects.create(member=Member.objects.get(), channel="email", address="a@firm.example", isins=["X"])
    waiting = desk.submit(adjustment, "preliminary", on=DAY)
    typed = {"venue": adjustment.venue_id, "headline": "Late close", "text": "Trading ends <b>later</b>."}
    page = pages.post("/notices/information/new/", typed)["Location"]
    pages.post(page, {"step": "submit", "revision": 1, "headline": "Late close today", "remarks": typed["text"]})
    assert "Late close today" in client_of(desk.approver).get("/").text
    on_venue = desk.issue(Notice.objects.last(), on=DAY)
    on_event = desk.inform(adjustment.venue, "a word", "More.", on=DAY, action=desk.issue(waiting, on=DAY).action)

    assert "Trading ends <b>later</b>." in pdf_pages(render_pdf(on_venue))[0]
    assert list(Delivery.objects.values_list("notice", flat=True)) == [on_venue.pk]
    feed = api.get("/api/v1/feed/?venue=eurex").json()["results"]
    assert [(row["kind"], row["number"], row["isin"]) for row in feed[::2]] == [
        ("information", "001/2024", None),
        ("information", "003/2024", "DE0007164600"),
    ]
    assert api.get(f"/api/v1/notices/{on_event.pk}/").json()["cites"] == waiting.pk
    for path in (page, "/notices/", f"/member/notices/{on_venue.pk}/", "/member/notices/", "/search/?q=001"):
        assert on_venue.number in pages.get(path).text, path


def test_a_successors_code_and_first_day_go_out_as_an_information_notice(desk, listed, enter, api):
    final = desk.finalise(enter(listed()), "40")
    follow_up = final.adjustment.follow_ups.get(kind="name_successor")
    details = {"successor_code": "FUT2", "introduced_on": date(2024, 6, 10)}
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=1, **details)
    follow_ups.send_back(follow_up=follow_up, actor=desk.approver, revision=2, comment="Is it the 10th?")
    assert (follow_up.state, follow_up.objection) == ("open", "approver: Is it the 10th?")
    follow_ups.propose(follow_up=follow_up, actor=desk.analyst, revision=3, **details)
    follow_ups.confirm(follow_up=follow_up, actor=desk.approver, revision=4, today=DAY)
    notice = follow_up.notices.get()
    desk.analyst.is_approver = True
    with pytest.raises(NotPermitted):
        desk.approve(notice, on=DAY, by=desk.analyst)
    desk.issue(notice, on=DAY)

    assert "FUT2, with the standard contract size of 100, succeeds FUT. Its first trading day is 10 June" in words_of(
        notice
    )
    assert api.get("/api/v1/notices/?contract=FUT2&kind=information").json()["results"][0]["cites"] == final.pk


def test_numbers_continue_another_systems_count(desk, listed, enter):
    EarlierCount.objects.create(venue=Venue.objects.get(code="eurex"), issued_on=date(2024, 5, 2), last_number=211)
    EarlierCount.objects.create(venue=Venue.objects.get(code="euronext-amsterdam"), issued_on=DAY, last_number=2)
    company, paris = listed(), listed(option(), rulebook="euronext-paris", name="Other SA")
    adjustments = [enter(company), enter(company, SPLIT), enter(paris)]

    assert [desk.publish(one, "preliminary", on=DAY).number for one in adjustments] == [
        "212/2024",
        "213/2024",
        "CA240531DE3",
    ]
    assert desk.inform(adjustments[0].venue, "New year", "Text", on=date(2025, 1, 2)).number == "001/2025"


def test_whoever_typed_the_share_price_cannot_approve_it(desk, listed, enter, make_user):
    company, both = listed(), make_user("both", "drafter", "approver")
    adjustment = enter(company)
    enter_price(quote=Quote(company, DAY), price=Decimal(47), actor=both, today=DAY)
    desk.calculate(adjustment, "47.00")
    notice = desk.submit(adjustment, "final", on=DAY)

    with pytest.raises(NotPermitted, match="Four eyes"):
        desk.approve(notice, on=DAY, by=both)
    desk.calculate(adjustment, "40")
    assert "approve" in steps_open_to(Notice.objects.get(), both)


def test_a_cancellation_gives_the_event_as_it_was_announced(desk, listed, enter):
    adjustment = enter(listed())
    announced = desk.publish(adjustment, "preliminary", on=DAY).text
    terms = {"old_shares": "1", "new_shares": "7"}
    desk.change(adjustment.action, "Rumour", type="split", terms=terms, new_name="Secret SE")
    desk.set_details(adjustment, new_codes={"OPT": "SECRET"})
    cancelled = desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.").text

    for part in ("headline", "company", "event", "contracts", "tracked"):
        assert getattr(cancelled, part) == getattr(announced, part)


def test_an_event_that_an_information_notice_named_is_cancelled_openly(desk, listed, enter, api, client_of, make_user):
    adjustment = enter(listed())
    information = desk.inform(adjustment.venue, "Coming", "We will adjust.", on=DAY, action=adjustment.action)

    assert "Draft a cancellation" in client_of(desk.analyst).get(f"/events/{adjustment.action_id}/").text
    with pytest.raises(Refused, match="no issued notice"):
        workflow.withdraw(adjustment=adjustment, actor=desk.analyst, reason="It is off.")
    notice = desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.")
    told = api.get(f"/api/v1/notices/{notice.pk}/").json()
    assert (told["cites"], told["terms"], told["ex_date"]) == (information.pk, {}, None)
    assert {api.get(link, follow=True).status_code for link in told["links"].values()} == {200}
    admin = client_of(make_user("boss", is_superuser=True))
    assert information.number in admin.get("/admin/notices/notice/?q=Example").text


def test_a_correction_says_that_positions_are_not_multiplied_twice(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"), SPLIT)
    desk.finalise(adjustment, None)
    correction = desk.finalise(adjustment, None, remarks="The source was wrong.")

    assert "Positions that were multiplied by 2 are not multiplied again" in words_of(correction)


def test_a_code_that_a_correction_replaced_still_finds_its_contract(desk, listed, enter, api):
    adjustment = enter(listed())
    for code in ("AAA", "BBB"):
        desk.set_details(adjustment, new_codes={"OPT": code})
        desk.finalise(adjustment, "40")

    for code in ("OPT", "AAA", "BBB"):
        assert [row["code"] for row in api.get("/api/v1/contracts/", {"code": code}).json()["results"]] == ["BBB"]


def test_another_companys_event_of_that_evening_leaves_the_cum_price_a_plain_close(desk, listed, enter):
    target, buyer = listed(), listed(rulebook=None, name="Buyer")
    desk.finalise(enter(target, MERGER, other_company=buyer), None)

    assert "on 31 May 2024: EUR 25" in words_of(desk.finalise(enter(buyer), "25"))
