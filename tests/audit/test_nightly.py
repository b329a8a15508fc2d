import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from corpactions.audit import comparing
from corpactions.audit.models import Entry
from corpactions.audit.verification import verify
from corpactions.jobs.tasks import verify_audit_trail
from corpactions.members.models import Member
from tests.support import drop_triggers, run_jobs

NIGHTS = 5


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)


def tonight():
    verify_audit_trail.enqueue(0)
    run_jobs()
    findings = Entry.objects.last().detail["findings"]
    return " ".join(finding for finding in findings if "triggers are missing" not in finding)


@pytest.fixture
def firms(db, settings, monkeypatch):
    """Forty rows with an entry each, in ten windows or so, which have been verified once."""
    settings.VERIFICATION_NIGHTS = NIGHTS
    monkeypatch.setattr(comparing, "WINDOW", 4)
    made = [Member.objects.create(name=f"Firm {number}") for number in range(40)]
    assert tonight() == ""
    return made


@pytest.fixture
def unguarded(firms, monkeypatch):
    """As if the triggers had been dropped for an edit, and put back."""
    drop_triggers()
    monkeypatch.setattr("corpactions.audit.verification.missing_triggers", list)


@pytest.mark.parametrize("which", range(0, 20, 3))
@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE members_member SET name = 'Other' WHERE id = %s", "differs from its latest history"),
        ("UPDATE members_historicalmember SET history_change_reason = 'x' WHERE id = %s", "was changed in"),
        ("UPDATE audit_entry SET reason = 'x' WHERE subject_id = %s", "does not match its signature"),
    ],
)
@pytest.mark.slow
def test_an_edit_of_old_data_is_found_within_the_stated_nights_and_stays_found(
    firms, unguarded, which, statement, finding
):
    sql(statement, firms[which].pk)
    found = [finding in tonight() for _ in range(NIGHTS + 1)]

    assert found[-2:] == [True, True]
    assert found == sorted(found)


def test_what_is_new_is_checked_the_next_night(firms, unguarded):
    changed = firms[:20:4]
    for firm in changed:
        firm.save()
        sql("UPDATE members_member SET is_active = false WHERE id = %s", firm.pk)
        sql("UPDATE audit_entry SET reason = 'x' WHERE number = %s", Entry.objects.last().pk)
    findings = tonight()

    assert findings.count("differs from its latest") == findings.count("does not match its signature") == len(changed)


def test_a_missing_entry_is_found_the_next_night(firms, unguarded):
    for number in range(1, 10, 2):
        sql("DELETE FROM audit_seal WHERE entry_id = %s", number)
        sql("DELETE FROM audit_entry WHERE number = %s", number)

    assert tonight().count("is missing") == 5


def test_a_forged_result_does_not_shorten_the_next_night(firms, unguarded):
    sql("UPDATE members_member SET is_active = false")
    sql("""UPDATE audit_entry SET detail = '{"head": "999:x", "findings": []}' WHERE name = 'audit.verified'""")

    assert tonight().count("differs from its latest") == 40


def test_a_night_reads_its_share_and_the_page_says_which(firms, make_user, client_of):
    def seals_read(run):
        with CaptureQueriesContext(connection) as captured:
            run()
        return sum(query["sql"].startswith('SELECT "audit_seal"."locator"') for query in captured)

    assert (seals_read(tonight), seals_read(verify)) == (40 / NIGHTS, 40)
    assert "part 2 of 5 of the rest" in client_of(make_user("auditor", "auditor")).get("/audit/").text


@pytest.mark.parametrize("pk", [-(2**63), -1, 2**63 - 1])
def test_a_row_added_with_a_far_off_id_is_found(firms, pk):
    sql("INSERT INTO members_member (id, name, is_active) VALUES (%s, 'Odd', true)", pk)

    assert verify().findings == [f"The member firm {pk} (Odd) has no history that accounts for it."]
