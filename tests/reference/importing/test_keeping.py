"""`--keep needed`."""

import io
import zipfile
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from corpactions.adjustments.entering import change_action
from corpactions.adjustments.inputs.market_data import contracts_needing, take_all_needed_rows
from corpactions.adjustments.models import FollowUp
from corpactions.audit.models import Entry
from corpactions.audit.verification import verify
from corpactions.errors import Refused
from corpactions.notices.evidence import evidence_pack
from corpactions.reference.deliverables import Part
from corpactions.reference.importing import running, taking
from corpactions.reference.models import Company, Contract, FileSource, Import, MarketData, Series, Venue
from tests.engine.helpers import DIVIDEND
from tests.support import drop_triggers, run_jobs

DAY = "2024-05-31"
FILE = "id,OI,settle\na1,11,1.10\na2,12,40.00\nb1,21,2.10\nb2,22,41.00\n"
CONTRACTS = """code,isin,company,currency,kind,standard_size
AO,DE0007164600,A,EUR,option,100\nAF,DE0007164600,,,future,100
BO,NL0011794037,B,EUR,option,100\nBF,NL0011794037,,,future,100
"""
SERIES = """id,contract,expiry,right,strike,size
a1,AO,2024-12,C,40,100\na2,AF,2024-12,,,100\nb1,BO,2024-12,C,40,100\nb2,BF,2024-12,,,100
"""


@pytest.fixture(autouse=True)
def two_shares(take):
    take("contracts", CONTRACTS)
    take("series", SERIES)


@pytest.fixture
def keep(take):
    return lambda text=FILE, day=DAY: take("market-data", text, "--day", day, "--keep", "needed")


@pytest.fixture
def event_of(enter):
    return lambda name, event=DIVIDEND: enter(Company.objects.get(name=name), event)


def stored(day=DAY):
    rows = MarketData.objects.filter(trading_day=day).values_list("series__code", "open_interest", "settlement_price")
    return {code: f"{interest} {price}" for code, interest, price in rows}


def needing(day):
    needed = contracts_needing(venue=Venue.objects.get(code="euronext-paris"), day=date.fromisoformat(day))
    return set(Contract.objects.filter(pk__in=needed).exclude(code="").values_list("code", flat=True))


def test_only_a_share_with_an_event_gets_rows_and_the_file_is_kept_packed(keep, event_of, client_of, analyst):
    event_of("A")

    assert "2 new, 0 changed, 0 unchanged, 2 only kept." in keep()

    source = Import.objects.last()
    assert stored() == {"a1": "11 1.10", "a2": "12 40.00"}
    assert {row.history_entry for row in MarketData.history.all()} == {source.entry}
    assert bytes(source.data).startswith(b"\x1f\x8b")
    assert client_of(analyst).get(f"/imports/{source.pk}/file/").getvalue() == FILE.encode()


@pytest.mark.parametrize("row", ["b9,1,1.00", "b1,1,1.00", "b2,-1,1.00"])
def test_the_rows_of_other_shares_are_checked_too(keep, event_of, row):
    event_of("A")

    with pytest.raises(Refused, match="Row 5"):
        keep(FILE.replace("b2,22,41.00", row))
    assert (stored(), Import.objects.count()) == ({}, 2)


def test_only_market_data_can_be_kept_so(take):
    with pytest.raises(Refused, match="Only market data"):
        take("series", SERIES, "--keep", "needed")


def test_a_share_that_comes_to_need_the_day_gets_its_rows_with_history_that_names_the_import(keep, event_of):
    keep()
    source = Import.objects.last()
    Series.objects.filter(code="b1").update(code="renamed")

    event_of("B")
    run_jobs()

    assert stored() == {"renamed": "21 2.10", "b2": "22 41.00"}
    ((reason, number),) = set(MarketData.history.values_list("history_change_reason", "history_entry"))
    assert (reason, Entry.objects.get(pk=number).subject_label) == (f"Rows taken from {source}", str(source))
    assert verify().findings == []


def test_a_calculation_takes_its_rows_itself_and_the_evidence_has_the_file(keep, event_of, desk):
    keep()
    source = Import.objects.last()

    notice = desk.finalise(event_of("B"), "40")

    assert set(notice.calculation.lines.values_list("open_interest", flat=True)) == {21, 22}
    with zipfile.ZipFile(io.BytesIO(evidence_pack(notice).read())) as pack:
        assert pack.read(f"sources/{source.pk}-evening.csv") == FILE.encode()
        assert f'"number": {source.entry},' in pack.read("audit.json").decode()


def test_an_event_that_moves_gets_its_new_day(keep, event_of, analyst):
    keep(day="2024-05-29")
    keep()
    action = event_of("B").action
    run_jobs()
    assert stored("2024-05-29") == {}

    change_action(action=action, actor=analyst, revision=1, reason="Moved", ex_date=date(2024, 5, 30))
    run_jobs()

    assert stored("2024-05-29") == stored() != {}


def test_late_rows_are_what_writing_every_file_at_once_would_have_left(keep, take, event_of):
    keep()
    keep("id,settle\nb1,2.20\nb2,42.00\n")
    take("market-data", "id,OI\nb1,99\n", "--day", DAY)
    keep("id,OI\nb2,23\n")

    event_of("B")
    run_jobs()

    assert stored() == {"b1": "99 2.20", "b2": "23 42.00"}


def test_a_file_does_not_overtake_an_earlier_one_that_is_still_to_be_taken(keep, event_of):
    keep()
    event_of("B")

    keep("id,OI\nb1,30\n")

    assert stored()["b1"] == "30 2.10"


def test_a_stored_row_is_not_left_outdated(keep, take):
    take("market-data", "id,OI\nb1,99\n", "--day", DAY)

    keep()

    assert stored() == {"b1": "21 2.10"}


def test_many_rows_are_written_in_turns_and_a_job_finishes_what_a_stopped_import_left(keep, event_of, monkeypatch):
    event_of("A"), event_of("B")
    monkeypatch.setattr(taking, "ROWS_AT_ONCE", 2)
    keep(day="2024-05-30")
    monkeypatch.setattr(running, "_finish", lambda rest: None)
    keep()
    assert stored() == {}

    run_jobs()

    assert len(stored()) == len(stored("2024-05-30")) == Entry.objects.filter(name="import.rows_taken").count() == 4


def test_an_applied_event_needs_every_day_while_it_has_follow_ups_and_its_own_day_for_ever(keep, event_of, desk):
    adjustment = event_of("A")
    keep()
    desk.finalise(adjustment, "40")
    assert needing("2024-10-01") == {"AO", "AF"}

    FollowUp.objects.update(state="dropped")

    assert [bool(needing(day)) for day in ("2024-01-05", DAY, "2024-06-07", "2024-10-01")] == [False, True, True, False]
    keep("id,settle\na1,1.15\n")
    assert stored()["a1"] == "11 1.15"


def test_a_basket_needs_what_a_share_in_it_needs(keep, event_of):
    event_of("A")
    keep()

    parts = [Part(name=company.name, isin=company.isin, shares="1").model_dump() for company in Company.objects.all()]
    Contract.objects.filter(code="BO").update(deliverable=parts)
    take_all_needed_rows()

    assert "BO" in needing(DAY)
    assert stored()["b1"] == "21 2.10"


def test_a_takeover_gets_the_ten_days_before_its_announcement(take, enter):
    take("contracts", CONTRACTS, venue="eurex")
    take("series", SERIES, venue="eurex")
    days = [day for n in range(17) if (day := date(2024, 5, 6) + timedelta(days=n)).weekday() < 5]
    for day in days:
        take("market-data", FILE, "--day", str(day), "--keep", "needed", venue="eurex")

    offer = {
        "type": "takeover",
        "bidder": "Bidder SA",
        "offer_price": "50",
        "announced_on": "2024-05-21",
        "ex_date": None,
    }
    enter(Company.objects.get(name="B"), offer)
    run_jobs()

    assert [day for day in days if stored(day)] == [*days[1:11], days[-1]]


@pytest.mark.parametrize("table", ["reference_import", "reference_keptday"])
def test_verification_finds_a_changed_file(keep, table):
    keep()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        drop_triggers()
        cursor.execute(f"UPDATE {table} SET data = substr(data, 1, 30) WHERE id = (SELECT MAX(id) FROM {table})")

    assert sum("does not match its hash" in finding for finding in verify().findings) == 1


def test_the_page_previews_it_and_a_saved_source_remembers_it(client_of, analyst, event_of, take):
    event_of("A")
    pages, venue = client_of(analyst), Venue.objects.get(code="euronext-paris")
    form = {"kind": "market_data", "venue": venue.pk, "trading_day": DAY, "keep": "needed"}
    url = pages.post("/imports/new/", form | {"file": SimpleUploadedFile("evening.csv", FILE.encode())}).url
    run_jobs()
    page = pages.get(url)
    assert "checked and kept, but not written: 2." in page.text

    pages.post(url, {"source_name": "Clearing"})
    pages.post(url, {"digest": page.context["preview"]["digest"]})
    run_jobs()

    assert (set(stored()), FileSource.objects.get().keep) == ({"a1", "a2"}, "needed")
    assert "2 only kept" in take("market-data", FILE, "--day", "2024-05-30", "--source", "Clearing")
    assert "4 new" in take("market-data", FILE, "--day", "2024-05-29", "--source", "Clearing", "--keep", "all")
