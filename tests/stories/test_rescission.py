"""Taking a final notice back, and what can follow."""

import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.audit.verification import verify
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.members.positions import PositionsError, impact_of
from corpactions.notices import workflow
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.models import Notice
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Company, Contract, MarketData, Series
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages, terms_of, words_of

pytestmark = pytest.mark.slow

EX_DATE = date(2024, 6, 3)
SERIES_TERMS = ("code", "strike", "size", "version", "designation", "suspended", "adjusted_on")


def rescind(desk, adjustment, on=DAY, **choices):
    return desk.publish(adjustment, "rescission", on=on, remarks="It is postponed.", **choices)


def everything():
    contracts = Contract.listed().order_by("pk")
    return (
        [tuple(map(str, row)) for row in Series.objects.order_by("pk").values_list(*SERIES_TERMS)],
        list(contracts.values_list("code", "company", "standard_size", "status", "deliverable", "currency")),
        list(Company.objects.order_by("pk").values_list("name", "isin", "former_names")),
    )


def as_members_see_it(api, **moment):
    query = {"as_of": EX_DATE, **moment}
    series, contracts = (api.get(f"/api/v1/{name}/", query).json()["results"] for name in ("series", "contracts"))
    return (
        {row["id"]: (row["contract"], row["strike"], row["size"], row["version"], row["suspended"]) for row in series},
        {row["code"]: (row["isin"], row["deliverable"]) for row in contracts if not row["predecessor"]},
    )


@pytest.mark.rehearsed
def test_a_postponed_event_is_taken_back_and_goes_through_once_on_its_new_date(desk, listed, enter, api):
    adjustment = enter(listed(rulebook="euronext-paris"))
    before = everything()
    preliminary = desk.publish(adjustment, "preliminary", on=DAY)
    final = desk.finalise(adjustment, "40")
    amounts = desk.publish(adjustment, "equalisation", on=DAY)
    with pytest.raises(ValidationError, match="Rescind it on each venue first"):
        desk.change(adjustment.action, "Postponed", ex_date=date(2024, 6, 10))
    rescission = rescind(desk, adjustment)

    assert everything() == before
    assert f"payments in {amounts.number} are void" in words_of(rescission)
    assert "39.00 40.00 103 100" in pdf_pages(render_pdf(rescission))[-1]
    feed = {row["id"]: row for row in api.get("/api/v1/feed/").json()["results"]}
    assert (feed[final.pk]["replaced_by"], feed[amounts.pk]["voided_by"]) == (rescission.pk, rescission.pk)
    line = api.get(f"/api/v1/notices/{rescission.pk}/series/").json()["results"][0]
    assert (line["old_strike"], line["strike"], line["equalisation"]) == ("39.00", "40.00", "-1.28")
    assert impact_of(rescission, [(1, {"id": "call", "quantity": 10})]).total_cash == Decimal("12.80")
    assert api.get("/api/v1/pending-events/").json()["results"] == []
    assert set(adjustment.follow_ups.values_list("state", flat=True)) == {"dropped"}
    assert Standing(Adjustment.objects.get()).step.label == "Edit the event"

    desk.change(adjustment.action, "Postponed", ex_date=date(2024, 6, 10))
    MarketData.objects.update(trading_day=date(2024, 6, 7))
    update = desk.publish(adjustment, "preliminary", on=EX_DATE)
    assert (update.replaces, update.cites) == (preliminary, rescission)
    assert [row["ex_date"] for row in api.get("/api/v1/pending-events/").json()["results"]] == ["2024-06-10"]
    again = desk.finalise(adjustment, "40")

    assert (again.title, terms_of("call")) == ("Final notice", ("39.00", "103"))
    assert desk.publish(adjustment, "equalisation", on=date(2024, 6, 10)).title == "Equalisation notice"
    assert as_members_see_it(api)[0]["call"][1] == "40.00"
    assert as_members_see_it(api, known_at=final.position)[0]["call"][1] == "39.00"
    assert verify().findings == []


@pytest.mark.parametrize("at_once", [True, False])
def test_an_event_is_called_off_with_its_rescission_or_after_it(desk, listed, enter, api, at_once):
    adjustment = desk.finalise(enter(listed()), "40").adjustment
    last = rescind(desk, adjustment, called_off=at_once, own_mistake=at_once)
    if not at_once:
        last = desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.")

    assert Adjustment.objects.get().status == "cancelled"
    assert (b"PROC" if at_once else b"WITH") in api.get(f"/api/v1/notices/{last.pk}/seev039/").content


def test_names_codes_baskets_and_successors_go_back_too(desk, listed, enter, api):
    company, child = listed(), listed(rulebook=None, name="Child NV")
    before, seen = everything(), as_members_see_it(api)
    adjustment = enter(company, PACKAGE, other_company=child, new_name="Renamed SE", new_isin="FI0009000681")
    desk.set_details(adjustment, new_codes={"OPT": "NEW"}, new_standard_sizes={"OPT": Decimal(10)}, FUT="FUT2")
    final = desk.finalise(adjustment, None)
    adjusted = as_members_see_it(api)
    for follow_up in adjustment.follow_ups.filter(kind__in=FollowUp.BY_PEOPLE):
        desk.complete(follow_up)
    words = words_of(rescind(desk, adjustment))

    assert (everything(), as_members_see_it(api)) == (before, seen)
    assert as_members_see_it(api, known_at=final.position) == adjusted != seen
    for sentence in (
        "name Example AG and the ISIN",
        "NEW has the code OPT again",
        "delivers shares of Example AG alone",
    ):
        assert sentence in words


def test_the_name_stays_until_the_last_venue_has_rescinded(desk, listed, enter):
    company = listed()
    listed(rulebook="nasdaq-nordic", company=company)
    first, second = enter(company, SPLIT, new_name="Renamed SE").action.adjustments.all()
    for adjustment in (first, second):
        desk.finalise(adjustment, None)

    assert "stays applied on Nasdaq Nordic" in " ".join(rescind(desk, first).reviews.get().warnings)
    assert Company.objects.get().name == "Renamed SE"
    rescind(desk, second)
    assert Company.objects.get().name == "Example AG"


def test_events_are_taken_back_last_first_and_the_approver_hears_of_trading(desk, listed, enter):
    company = listed(rulebook="euronext-paris")
    dividend, split = desk.finalise(enter(company), "40").adjustment, enter(company, SPLIT)
    desk.finalise(split, None)

    with pytest.raises(Refused, match="taken back last first"):
        rescind(desk, dividend)
    rescission = rescind(desk, split, on=EX_DATE)
    assert "have traded on the new terms" in rescission.reviews.get().warnings[0]
    assert "Divide every position in FUT and OPT by 2" in words_of(rescission)
    assert impact_of(rescission, [(1, {"id": "call", "quantity": -14})]).positions[0].quantity == -7
    with pytest.raises(PositionsError):
        impact_of(rescission, [(1, {"id": "call", "quantity": 7})])
    assert rescind(desk, dividend).reviews.get().warnings == []


@pytest.fixture
def moved_symbol(desk, listed, enter):
    """A final notice that has moved OPT to a new symbol, and a function that lists a new OPT."""

    def make(venue):
        install_venues([venue])
        company = listed(option(), future(), rulebook=venue)
        adjustment = desk.finalise(enter(company, SPLIT | {"old_shares": "2", "new_shares": "3"}), None).adjustment
        return adjustment, lambda: listed(option("standard"), rulebook=venue, company=company, contracts=CONTRACTS[:1])

    return make


@pytest.mark.rehearsed
@pytest.mark.parametrize(("venue", "kept"), [("hkex", "OPA"), ("occ", "OPT1")])
def test_a_contract_keeps_its_new_symbol_once_the_old_one_is_taken(desk, moved_symbol, api, venue, kept):
    adjustment, list_standard = moved_symbol(venue)
    list_standard()
    rescission = rescind(desk, adjustment, on=EX_DATE)

    assert terms_of("call") == ("40.00", "100")
    assert sorted(Contract.objects.values_list("code", "deliverable")) == sorted([("FUT", []), (kept, []), ("OPT", [])])
    assert f"{kept} keeps its code, because OPT now belongs to another contract" in words_of(rescission)
    assert f"{kept} has the code" not in words_of(rescission)
    assert "OPT: terms restored" not in " ".join(pdf_pages(render_pdf(rescission)))
    assert as_members_see_it(api)[0]["call"][0] == kept

    desk.change(adjustment.action, "Postponed", ex_date=date(2024, 6, 10))
    MarketData.objects.update(trading_day=date(2024, 6, 7))
    again = desk.finalise(Adjustment.objects.get(), None)
    assert [contract.adjusted for contract in again.text.contracts] == [True] * 3
    assert verify().findings == []


def test_a_rescission_is_drafted_again_if_the_old_symbol_is_taken_meanwhile(desk, moved_symbol):
    adjustment, list_standard = moved_symbol("hkex")
    notice = desk.submit(adjustment, "rescission", on=DAY, remarks="It is postponed.")
    list_standard()

    with pytest.raises(Refused, match="taken or given up the old code of OPA"):
        desk.approve(notice, on=DAY)


def test_a_correction_leaves_the_new_contract_under_the_old_symbol_alone(desk, moved_symbol):
    adjustment, list_standard = moved_symbol("hkex")
    list_standard()
    desk.change(adjustment.action, "Wrong terms", terms={"old_shares": "1", "new_shares": "2"})
    desk.finalise(Adjustment.objects.get(), None)

    assert (terms_of("call"), terms_of("standard")) == (("20.00", "200.0000"), ("40.00", "100"))
    assert Series.objects.get(code="call").contract.code == "OPA"


def test_a_correction_that_needs_a_taken_code_is_refused_before_approval(desk, listed, enter):
    adjustment = enter(listed())
    desk.set_details(adjustment, new_codes={"OPT": "NEW"})
    desk.finalise(adjustment, "40")
    listed(option("other"), name="Other AG", contracts=CONTRACTS[:1])

    with pytest.raises(Refused, match=r"would give the code OPT back.*Rescind"):
        desk.set_details(adjustment, new_codes={})
    assert "NEW keeps its code" in words_of(rescind(desk, adjustment))


def test_a_position_that_the_final_notice_left_alone_passes_through_the_rescission(desk, listed, enter):
    company = listed(option(), option("far", expiry="2025-06", open_interest=0), rulebook="euronext-paris")
    rescission = rescind(desk, desk.finalise(enter(company, SPLIT), None).adjustment)
    impact = impact_of(rescission, [(1, {"id": "call", "quantity": 4}), (2, {"id": "far", "quantity": 3})])

    assert [(one.quantity, one.series.strike) for one in impact.positions] == [(2, 40), (3, 40)]


def test_a_rescission_needs_a_reason_and_a_final_notice(desk, listed, enter):
    adjustment = enter(listed())
    with pytest.raises(Refused, match="Only a final notice that is in force"):
        rescind(desk, adjustment)
    desk.finalise(adjustment, "40")
    with pytest.raises(Refused, match="why the final notice is rescinded"):
        desk.submit(adjustment, "rescission", on=DAY)


@pytest.mark.parametrize("seed", ["eurex 1", "eurex 2", "euronext-amsterdam 1", "nasdaq-nordic 1"])
def test_any_sequence_taken_back_in_full_leaves_everything_as_it_began(desk, listed, enter, api, seed):
    chance, far = random.Random(seed), {"expiry": "2025-06", "open_interest": 0}
    company = listed(option(), option("far", **far), future(), future("empty", **far), rulebook=seed.split()[0])
    child, acquirer = (listed(rulebook=None, name=name) for name in ("Child NV", "Acquirer SA"))
    at_first, seen_at = everything(), {0: as_members_see_it(api)}
    events = [
        *(enter(company, event) for event in (DIVIDEND, RIGHTS, SPLIT)),
        enter(company, PACKAGE, other_company=child),
        enter(company, {"type": "identity_change"}, new_name="Renamed SE"),
        enter(company, MERGER, other_company=acquirer),
    ]
    desk.set_details(events[4], new_codes={"OPT": "NEW"})

    def finalise(adjustment):
        prices = {child.isin: "20"}
        return desk.finalise(adjustment, chance.choice(["40", "41.5", "29"]), remarks="Again", component_prices=prices)

    def take(step, adjustment):
        with suppress(Refused, ValidationError):
            notice = step(adjustment)
            seen_at[notice.position] = seen = as_members_see_it(api)
            for series in Series.objects.select_related("contract"):
                assert seen[0][series.code][:3] == (series.contract.code, *terms_of(series.code))
            held = [(1, {"id": line.code, "quantity": 2}) for line in notice.calculation.lines.all()]
            for position in impact_of(notice, held).positions if held else []:
                assert str(position.series.size) == terms_of(position.series.code)[1]
        for notice in Notice.objects.unissued():
            assert notice.state == "draft", "it was refused only after it had been submitted"
            workflow.discard(notice=notice, actor=desk.analyst)

    for step in chance.choices([finalise, lambda one: rescind(desk, one)], [3, 1], k=12):
        take(step, chance.choice(events))
    assert everything() != at_first
    for final in Notice.objects.in_force().filter(kind="final").order_by("-position"):
        take(lambda one: rescind(desk, one), final.adjustment)

    assert not Adjustment.objects.filter(status="applied").exists()
    assert everything() == at_first
    assert {position: as_members_see_it(api, known_at=position) for position in seen_at} == seen_at
    assert [row["position"] for row in api.get("/api/v1/feed/").json()["results"]] == sorted(seen_at)[1:]
    assert verify().findings == []


def test_only_a_merger_in_force_moves_positions_to_the_acquirer(desk, listed, enter, client_of, member):
    def page(notice):
        data = {"notice": notice.pk, "file": SimpleUploadedFile("book.csv", b"id,quantity\ncall,10\n")}
        return client_of(member).post(f"/member/positions/?notice={notice.pk}", data).text

    adjustment = enter(listed(), MERGER, other_company=listed(rulebook=None, name="Buyer"))

    assert "move to the share of Buyer" in page(desk.finalise(adjustment, None))
    after = page(rescind(desk, adjustment))
    assert "Equalisation cash" in after
    assert "move to the share" not in after


@pytest.mark.parametrize("corrected_amounts", [False, True])
def test_a_rescission_promises_no_amounts_that_its_files_lack(desk, listed, enter, corrected_amounts):
    adjustment = enter(listed(rulebook="euronext-paris"), RIGHTS)
    desk.finalise(adjustment, "40")
    amounts = desk.publish(adjustment, "equalisation", on=DAY)
    desk.finalise(adjustment, "29")
    if corrected_amounts:
        desk.publish(adjustment, "equalisation", on=DAY)
    words = words_of(rescind(desk, adjustment))

    assert "opposite sign" not in words
    assert ("No equalisation payment is made" if corrected_amounts else f"by the amounts in {amounts.number}") in words


def test_a_new_name_holds_until_it_is_rescinded_on_every_venue(desk, listed, enter):
    company = listed()
    listed(option("other"), rulebook="nasdaq-nordic", company=company)
    first, second = enter(company, SPLIT, new_name="Renamed SE").action.adjustments.all()
    for adjustment in (first, second):
        desk.finalise(adjustment, None)
    informed = [desk.inform(first.venue, "Hi", "Text", on=day, company=Company.objects.get()) for day in (DAY, EX_DATE)]

    assert [notice.text.company.name for notice in informed] == ["Example AG", "Renamed SE"]
    assert "Use the name Renamed SE" in words_of(rescind(desk, first))
    assert "Go on using the name Example AG" in words_of(rescind(desk, second))


def test_a_rescission_voids_what_announced_the_event_and_its_successor(desk, listed, enter, api, client_of, member):
    adjustment = enter(listed())
    preliminary = desk.publish(adjustment, "preliminary", on=DAY)
    desk.finalise(adjustment, "40")
    desk.complete(adjustment.follow_ups.get(kind="name_successor"))
    desk.finalise(adjustment, "41")
    assert not any(row["voided_by"] for row in api.get("/api/v1/feed/").json()["results"])
    rescission = rescind(desk, adjustment, called_off=True)

    for notice in (preliminary, Notice.objects.get(kind="information")):
        assert api.get(f"/api/v1/notices/{notice.pk}/").json()["voided_by"] == rescission.pk
        assert "This notice no longer applies" in client_of(member).get(f"/member/notices/{notice.pk}/").text


def test_taking_an_event_back_publishes_no_later_edit(desk, listed, enter):
    adjustment = enter(listed())
    desk.finalise(adjustment, "40")
    desk.change(adjustment.action, "Rumour", new_name="Secret SE", conditions="Secret", source="Secret")
    notices = [rescind(desk, adjustment), desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.")]

    assert not any("Secret" in str(notice.content) for notice in notices)
