import hashlib
import io
import json
import zipfile
from dataclasses import replace
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from corpactions.adjustments.calculation import run
from corpactions.audit.models import Entry
from corpactions.audit.verification import exported_head, verify
from corpactions.errors import Refused
from corpactions.jobs.tasks import verify_nightly
from corpactions.reference.importing.running import apply_at_once, new_import
from corpactions.reference.models import Series
from tests.support import LAST_CUM_DAY, drop_triggers, run_jobs

CALL = "(SELECT id FROM reference_series WHERE code = 'call')"
PAST_CALL = "code = 'call' AND history_type = '+'"


@pytest.fixture
def notice(desk, listed, enter):
    adjustment = enter(listed())
    file = {
        "kind": "market_data",
        "file_name": "../Evening.csv",
        "data": b"id,OI\ncall,11",
        "trading_day": LAST_CUM_DAY,
    }
    apply_at_once(new_import(actor=desk.analyst, venue=adjustment.venue, **file), dry_run=False)
    issued = desk.finalise(adjustment, "40")
    run_jobs()
    return issued


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def test_an_untouched_trail_verifies(notice):
    call_command("audit", "verify", "--head", exported_head(), stdout=(out := io.StringIO()))

    assert "The audit trail verifies" in out.getvalue()


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        (
            "UPDATE reference_series SET size = '1' WHERE code = 'call'",
            "(call) differs from its latest history: size is '1'",
        ),
        ("UPDATE reference_company SET name = 'Other'", "name is 'Other' but its history says 'Example AG'"),
        ("UPDATE accounts_user SET is_approver = true", "(analyst) differs from its latest history: is_approver"),
        (f"UPDATE reference_historicalseries SET size = '1' WHERE {PAST_CALL}", "(call) was changed in reference_hist"),
        (f"DELETE FROM reference_historicalseries WHERE {PAST_CALL}", "(call) was deleted in reference_hist"),
        ("UPDATE reference_historicalcompany SET history_entry = 999", "history_entry 999 that no audit entry seals"),
        (
            "UPDATE audit_entry SET actor_name = 'x' WHERE name = 'notice.approved'",
            "(notice.approved) does not match its sig",
        ),
        ("UPDATE notices_document SET data = 'x' WHERE format = 'pdf'", "001/2024 as PDF) does not match its hash"),
        ("UPDATE reference_import SET data = 'x'", "Evening.csv)) does not match its hash"),
        ("UPDATE notices_notice SET content = '{}'", "content of notice 001/2024 is not what was approved"),
        (
            "UPDATE adjustments_line SET strike = '1' WHERE code = 'call'",
            "other figures when run again, for 1 series: call",
        ),
        (f"DELETE FROM reference_marketdata WHERE series_id = {CALL}", "was deleted, and its history does not say so"),
        ("INSERT INTO members_member (name, is_active) VALUES ('Odd', true)", "(Odd) has no history"),
    ],
)
@pytest.mark.slow
def test_each_direct_edit_is_named(notice, statement, finding):
    drop_triggers()
    sql(statement)

    with pytest.raises(SystemExit, match="does not verify"):
        call_command("audit", "verify", stdout=(out := io.StringIO()))
    assert "triggers are missing" in out.getvalue()
    assert finding in out.getvalue()


def test_a_deleted_entry_and_a_cut_off_tail_show(notice):
    head = exported_head()
    last = head.split(":")[0]
    drop_triggers()
    sql(*(f"DELETE FROM {rows} IN (3, {last})" for rows in ("audit_seal WHERE entry_id", "audit_entry WHERE number")))
    findings = " ".join(verify(earlier_head=head).findings)

    assert "Audit entry 3 is missing" in findings
    assert f"Entry {last} is not as in the exported head" in findings


def test_a_last_entry_deleted_without_its_rows_shows_with_no_exported_head(notice):
    drop_triggers()
    with transaction.atomic():
        sql(f"DELETE FROM audit_entry WHERE number = {Entry.objects.last().pk}")
        findings = " ".join(verify().findings)
        transaction.set_rollback(True)  # its seal is left dangling

    assert "notices_historicaldocument has rows with history_entry" in findings


def test_an_engine_that_now_gives_other_figures_is_noticed(notice, monkeypatch):
    usual = run.calculate
    monkeypatch.setattr(run, "calculate", lambda inputs: usual(replace(inputs, cum_price=Decimal(41))))

    assert "has the ratio 0.97500000, but gives 0.97560976" in verify().findings[0]


def test_a_process_with_another_key_writes_nothing_until_the_key_is_replaced(notice, settings):
    settings.AUDIT_KEY, entries = "another", Entry.objects.count()
    with pytest.raises(Refused, match="another audit key"):
        Series.objects.update(lepo=False)

    call_command("audit", "replace-key", stdout=io.StringIO())
    Series.objects.update(lepo=False)
    assert verify().findings == [
        f"{entries} audit entries, from 1 to {entries}, cannot be checked:"
        " this audit key is not the one that signed them."
    ]


@pytest.mark.slow
def test_a_database_that_awaits_its_upgrade_is_not_reported_as_tampered_with(db):
    sql("DELETE FROM django_migrations WHERE app = 'audit' AND name <> '0001_initial'")

    with pytest.raises(Refused, match="corpactions setup"):
        call_command("audit", "verify")


def test_a_column_added_later_breaks_no_seal(notice):
    if connection.vendor == "postgresql":
        sql("SET CONSTRAINTS ALL IMMEDIATE")
    sql("ALTER TABLE reference_historicalseries ADD COLUMN later integer DEFAULT 7")

    assert verify().findings == []


@pytest.mark.parametrize(
    "table",
    [
        *("reference_historicalseries", "audit_entry", "audit_seal", "adjustments_calculation", "adjustments_line"),
        *("notices_notice", "notices_review", "notices_document", "reference_import"),
    ],
)
@pytest.mark.slow
def test_the_database_refuses_to_change_or_delete(notice, table):
    column = "number" if table == "audit_entry" else "id"

    for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            sql(statement)


def test_the_nightly_result_shows_on_the_auditors_page(notice, client_of, make_user):
    sql("UPDATE reference_company SET name = 'Other'")
    for _ in range(2):
        verify_nightly()
        run_jobs()

    assert Entry.objects.filter(name="audit.verified").count() == 1
    assert "differs from its latest history" in client_of(make_user("auditor", "auditor")).get("/audit/").text


def test_the_auditor_sees_differences_filters_and_a_past_moment(notice, desk, client_of, make_user):
    pages, issued = client_of(make_user("auditor", "auditor")), Entry.objects.get(name="notice.issued")

    found = pages.get("/audit/", {"actor": desk.approver.pk, "company": "example"}).context["object_list"]
    assert [entry.name for entry in found] == ["notice.approved"]
    for path in (f"/audit/entries/{issued.pk}/", f"/audit/objects/reference.series/{Series.objects.first().pk}/"):
        assert '<td>Strike</td><td class="muted">40.00</td><td>39.00</td>' in pages.get(path).text.replace("\n", "")
    for moment, strike in ((notice.reviews.get().at, "40.00"), (issued.at, "39.00")):
        (row,) = pages.get("/audit/series/", {"code": "opt", "at": moment.isoformat()}).context["page_obj"]
        assert str(row.strike) == strike


@pytest.mark.parametrize(
    "query", [{"company": "example"}, {"subject_type": "reference.marketdata"}, {"subject_label": "call"}]
)
def test_the_auditors_filters_find_an_import_by_the_rows_that_it_wrote(notice, client_of, make_user, query):
    found = client_of(make_user("auditor", "auditor")).get("/audit/", query).context["object_list"]

    assert "import.applied" in [entry.name for entry in found]
    assert "user.added" not in [entry.name for entry in found]


def test_an_impossible_moment_is_refused_at_its_field(notice, client_of, make_user):
    query = {"code": "OPT", "at": "0001-01-01T00:00+05:00"}

    assert "from 1990 on" in client_of(make_user("auditor", "auditor")).get("/audit/series/", query).text


def test_the_evidence_pack_holds_what_the_notice_rests_on(notice, client_of, make_user):
    response = client_of(make_user("auditor", "auditor")).get(f"/audit/notices/{notice.pk}/evidence/")
    pack = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    sums = dict(reversed(line.split("  ")) for line in pack.read("SHA256SUMS").decode().splitlines())

    assert sums == {name: hashlib.sha256(pack.read(name)).hexdigest() for name in pack.namelist()[:-1]}
    assert {"documents/eurex-001-2024.pdf", "working.json"} < set(sums)
    assert [name.split("-", 1)[1] for name in sums if name.startswith("sources/")] == ["evening.csv"]
    assert json.loads(pack.read("inputs.json"))["series"][0]["open_interest"] == 11
    assert json.loads(pack.read("approvals.json"))[0]["reviewer__username"] == "approver"
    assert "import.applied" in [entry["name"] for entry in json.loads(pack.read("audit.json"))["entries"]]
