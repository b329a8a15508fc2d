"""An offer's notices, and what they do to contracts and members."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command

from corpactions.adjustments.entering import request_equalisation
from corpactions.adjustments.models import FollowUp
from corpactions.adjustments.valuation import editing
from corpactions.desk.stages import Standing
from corpactions.engine.fair_value.tree import Tree
from corpactions.errors import NotPermitted, Refused
from corpactions.members.positions import impact_of
from corpactions.notices import readiness, workflow
from corpactions.notices.documents.store import stored_document
from corpactions.notices.evidence import evidence_pack
from corpactions.reference.models import Contract, MarketData, Series
from tests.notices.documents.test_iso20022 import message_of
from tests.offers import ANNOUNCED
from tests.support import LAST_CUM_DAY, pdf_pages, said, words_of

pytestmark = pytest.mark.slow

POSITIONS = [(1, {"id": "C40", "quantity": 3}), (2, {"id": "P36", "quantity": -2}), (3, {"id": "F", "quantity": 5})]


def statuses():
    return dict(Contract.objects.values_list("code", "status"))


def document(notice, name):
    return bytes(stored_document(notice, name).data)


def test_the_preliminary_notice_gives_the_offer_and_an_update_what_has_changed(offer, desk):
    first = desk.publish(offer.adjustment, "preliminary", on=ANNOUNCED)
    offer.change(offer_price="42.00", offer_ends="2024-05-24")
    update = desk.publish(offer.adjustment, "preliminary", on=date(2024, 5, 2))

    for words in ("Bidder plc offers EUR 40.00", "Acceptances for 75%", "binomial tree", "no new months are listed"):
        assert words in words_of(first)
    assert "adjust" not in words_of(first)
    (change,) = update.text.changes
    assert "EUR 42.00 in cash for each share of Example AG. The offer can be accepted until 24 May 2024" in change.now


def test_the_final_notice_gives_everything_and_ends_the_contracts(offer, desk):
    desk.publish(offer.adjustment, "preliminary", on=ANNOUNCED)
    offer.fill(rates=[{"date": "2024-12-20", "rate": "0.025"}], dividends=[{"ex_date": "2024-09-02", "amount": "1.10"}])

    notice = offer.settle()

    facts, value = dict(notice.text.facts), str(offer.rows["C40"].fair_value)
    assert [facts[label] for label in ("Last trading day", "Payment date", "Reference price")] == [
        "31 May 2024",
        "3 June 2024",
        "EUR 40.00",
    ]
    assert notice.text.changes == ()
    printed = " ".join(pdf_pages(document(notice, "pdf")))
    for words in ("20 December 2024 2.5%", "2 September 2024 1.10", f"Dec 2024 Call 40 100 0.25 {value}"):
        assert words in printed
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO(document(notice, "csv").decode("utf-8-sig")))}
    assert [rows["C40"][name] for name in ("treatment", "volatility", "fair_value", "payment_date")] == [
        "closed_out",
        "0.25",
        value,
        "2024-06-03",
    ]
    assert set(statuses().values()) == {"discontinued"}
    assert Standing(notice.adjustment).step.situation == "All notices are issued."


def test_a_position_ends_in_cash_and_a_raised_offer_pays_the_difference(offer):
    offer.fill()
    offer.override("C40", fair_value="3.0001")
    offer.override("P36", fair_value="1.2")
    first = impact_of(offer.settle(), POSITIONS)

    assert [(one.quantity, str(one.cash)) for one in first.positions] == [(0, "900.03"), (0, "-240.00"), (0, "-50.00")]
    assert (str(first.total_cash), first.total_difference) == ("610.03", None)

    offer.change(offer_price="42.00")
    assert "terms have changed" in Standing(offer.opened.adjustment).step.situation
    offer.override("C40", fair_value="4.2")
    offer.override("P36", fair_value="0.8")
    offer.set(payment_date=date(2024, 7, 1))
    correction = offer.settle()
    second = impact_of(correction, POSITIONS)

    assert [str(one.difference) for one in second.positions] == ["359.97", "80.00", "1000.00"]
    assert second.total_cash == first.total_cash + second.total_difference
    assert "only the difference is due. It is paid on 1 July 2024" in words_of(correction)
    assert "3.0001 4.2000 119.99 420.00" in " ".join(pdf_pages(document(correction, "pdf")))
    assert set(statuses().values()) == {"discontinued"}


def test_a_corrected_settlement_price_is_paid_as_a_difference(offer):
    offer.fill()
    first = impact_of(offer.settle(), POSITIONS)
    MarketData.objects.filter(series__code="F").update(settlement_price=Decimal("40.30"))

    correction = offer.settle()

    second = impact_of(correction, POSITIONS)
    assert [str(one.difference) for one in second.positions] == ["0.00", "0.00", "-100.00"]
    assert second.total_cash == first.total_cash + second.total_difference
    assert [change.now for change in correction.text.changes] == ["1 of 6 differ"]


def test_a_correction_gives_the_amount_that_lacked_its_price(offer):
    MarketData.objects.filter(series__code="F").update(settlement_price=None)
    offer.fill()
    offer.settle()
    MarketData.objects.filter(series__code="F").update(settlement_price=Decimal("40.30"))

    correction = offer.settle()

    assert "40.30 40.0000 40.0000 0.00 -30.00" in " ".join(pdf_pages(document(correction, "pdf")))


def test_a_dividend_that_has_gone_ex_is_not_published_as_expected(offer):
    offer.fill(dividends=[{"ex_date": "2024-05-10", "amount": "1"}, {"ex_date": "2024-09-02", "amount": "1.10"}])

    assert [one.ex_date for one in offer.settle().text.settlement.dividends] == [date(2024, 9, 2)]


def test_a_settlement_is_rescinded_and_can_be_made_again(offer, desk):
    Contract.objects.filter(code="FUT").update(status="running_off")
    offer.fill()
    paid = impact_of(offer.settle(), POSITIONS)

    rescission = desk.publish(offer.adjustment, "rescission", on=LAST_CUM_DAY, remarks="A court has stopped the offer.")

    reversed_ = impact_of(rescission, POSITIONS)
    assert [-one.cash for one in reversed_.positions] == [one.cash for one in paid.positions]
    assert [one.quantity for one in reversed_.positions] == [3, -2, 5]
    assert statuses() == {"OPT": "active", "FUT": "running_off"}
    assert "The settlement at fair value is void" in words_of(rescission)
    assert "Until then nothing is settled" in words_of(rescission)
    assert "Withdrawn fair value" in " ".join(pdf_pages(document(rescission, "pdf")))
    assert impact_of(offer.settle(), POSITIONS).total_cash == paid.total_cash
    call_command("audit", "verify")


def test_an_earlier_events_follow_ups_end_with_the_contracts_and_come_back_with_them(offer, desk, enter):
    company, day = offer.adjustment.action.company, date(2024, 5, 2)
    MarketData.objects.bulk_create(
        MarketData(series=one, trading_day=day, open_interest=1, settlement_price=3) for one in Series.objects.all()
    )
    desk.finalise(enter(company, {"type": "special_dividend", "special_dividend": "1", "ex_date": "2024-05-03"}), "40")
    planned = FollowUp.objects.exclude(contract=None)
    before = (list(planned.values_list("pk", "state")), statuses())
    offer.fill()

    offer.settle()
    assert (set(planned.values_list("state", flat=True)), set(statuses().values())) == ({"dropped"}, {"discontinued"})

    desk.publish(offer.adjustment, "rescission", on=LAST_CUM_DAY, remarks="It was too early.")
    assert (list(planned.values_list("pk", "state")), statuses()) == before


def test_the_api_gives_the_values_and_ends_the_series_on_the_right_day(offer, desk, api):
    offer.fill()
    notice = offer.settle()

    def listed(**moment):
        series, contracts = (api.get(f"/api/v1/{name}/", moment).json()["results"] for name in ("series", "contracts"))
        return len(series), {one["status"] for one in contracts}

    detail = api.get(f"/api/v1/notices/{notice.pk}/").json()
    line = next(one for one in api.get(detail["links"]["series"]).json()["results"] if one["id"] == "F")
    assert (detail["settlement"]["reference_price"], detail["settlement"]["payment_date"]) == ("40.00", "2024-06-03")
    assert (line["fair_value"], line["cash_settlement"]) == ("40.0000", "-10.00")
    assert listed(as_of="2024-05-31") == listed(as_of="2024-06-03", known_at=0) == (6, {"active"})
    assert listed(as_of="2024-06-03") == (0, {"discontinued"})

    desk.publish(offer.adjustment, "rescission", on=date(2024, 6, 3), remarks="It was too early.")

    assert listed(as_of="2024-06-03") == (6, {"active"})
    assert listed(as_of="2024-06-03", known_at=notice.position) == (0, {"discontinued"})


def test_verifying_does_not_run_the_tree_again(offer, monkeypatch):
    offer.fill()
    offer.settle()
    exact = Tree.values
    monkeypatch.setattr(Tree, "values", lambda *given: exact(*given) + 0.001)

    call_command("audit", "verify")


def test_a_change_of_the_sheet_undoes_the_approval_and_its_author_cannot_approve(offer, desk, make_user):
    offer.fill()
    both = make_user("both", "drafter", "approver")
    desk.calculate(offer.adjustment, None)
    notice = desk.approve(desk.submit(offer.adjustment, "final", on=LAST_CUM_DAY), on=LAST_CUM_DAY)

    editing.set_one_volatility(adjustment=offer.adjustment, actor=both, revision=2, volatility=Decimal("0.3"))

    with pytest.raises(Refused, match="valuation sheet changed"):
        workflow.issue(notice=notice, actor=desk.analyst, today=LAST_CUM_DAY)
    workflow.discard(notice=notice, actor=desk.analyst)
    desk.calculate(offer.adjustment, None)
    again = desk.submit(offer.adjustment, "final", on=LAST_CUM_DAY)
    with pytest.raises(NotPermitted, match="Four eyes"):
        desk.approve(again, on=LAST_CUM_DAY, by=both)


def test_the_approver_is_told_of_the_model_and_of_odd_values(offer, desk, client_of):
    offer.fill()
    offer.override("C30", reason="From <b>the</b> broker", fair_value="4")
    desk.calculate(offer.adjustment, None)
    notice = desk.submit(offer.adjustment, "final", on=LAST_CUM_DAY)

    warned = said(readiness.warnings(notice, today=LAST_CUM_DAY))
    page = client_of(desk.approver).get(f"/notices/{notice.pk}/").text

    assert "below intrinsic value for 1 series: C30" in warned
    assert "out of order with the next strike's for 2 series: C30, C36" in warned
    assert "The fair value model is assumed. No fair value that an exchange has published has been reproduced" in page
    assert "From &lt;b&gt;the&lt;/b&gt; broker" in page
    assert "broker" not in words_of(notice)


def test_a_settlement_has_no_equalisation(offer, desk, client_of):
    offer.fill()
    offer.settle()

    assert "equalisation" not in client_of(desk.analyst).get(f"/events/{offer.adjustment.action_id}/").text
    with pytest.raises(Refused, match="nothing to equalise"):
        request_equalisation(adjustment=offer.adjustment, actor=desk.analyst)


def test_a_series_that_expires_on_the_last_trading_day_is_not_settled(offer, member, client_of):
    Series.objects.filter(code="C30").update(expiry=LAST_CUM_DAY)
    offer.fill()
    positions = {"notice": offer.settle().pk, "pasted": "id,quantity\nC30,5\nF,5\n"}

    page = client_of(member).post("/member/positions/", positions).text

    assert "Not settled: " in page
    assert "Cash settlement: EUR -50.00" in page


def test_a_suspended_share_is_settled_without_the_last_days_market_data(offer):
    MarketData.objects.all().delete()
    offer.fill()

    impact = impact_of(offer.settle(), POSITIONS)

    assert [one.cash is None for one in impact.positions] == [False, False, True]


def test_the_evidence_pack_holds_the_imported_file(offer):
    offer.fill()
    offer.upload("fair_value", "id,fair_value\nC40,3.1\n")

    pack = zipfile.ZipFile(evidence_pack(offer.settle()))

    assert [pack.read(name) for name in pack.namelist() if name.endswith("model.csv")] == [b"id,fair_value\nC40,3.1\n"]


def test_the_admin_adds_no_new_month_until_a_failed_offer_is_cancelled(offer, desk):
    new = Series(contract=Contract.objects.get(code="FUT"), code="new", expiry=date(2025, 6, 20), size=100)
    desk.publish(offer.adjustment, "preliminary", on=ANNOUNCED)
    with pytest.raises(ValidationError, match="no new months"):
        new.full_clean()

    cancellation = desk.publish(offer.adjustment, "cancellation", on=date(2024, 5, 2), remarks="Too few accepted.")

    new.full_clean()
    assert "New months are listed again" in words_of(cancellation)
    assert set(statuses().values()) == {"active"}


def test_the_iso_message_carries_the_settlement(offer):
    offer.fill()

    message = message_of(offer.settle())

    assert message["CorpActnGnlInf/EvtTp/Cd"] == "TEND"
    assert message.root.find(".//{*}Settlement").get("payment_date") == "2024-06-03"
    assert {one.get("id"): one.get("fair_value") for one in message.root.iterfind(".//{*}Series")}["F"] == "40.0000"
