import pytest
from django.db import connection

from corpactions.audit.triggers import install_after_migrate
from corpactions.audit.verification import verify

NAME = "audit_entry_no_update"


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def is_missed_and_put_back():
    (finding,) = verify().findings
    install_after_migrate()
    return "triggers are missing" in finding and "audit_entry" in finding and verify().findings == []


@pytest.mark.postgres
@pytest.mark.parametrize(
    "statement",
    [
        f"ALTER TABLE audit_entry ENABLE REPLICA TRIGGER {NAME}",
        f"ALTER TABLE audit_entry DISABLE TRIGGER {NAME}",
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'",
    ],
)
def test_a_trigger_that_is_switched_off_is_a_missing_one(db, statement):
    sql(statement)

    assert is_missed_and_put_back()


def test_another_trigger_under_the_same_name_is_a_missing_one(db):
    if connection.vendor == "sqlite":
        sql(f"DROP TRIGGER {NAME}", f"CREATE TRIGGER {NAME} BEFORE UPDATE ON audit_entry BEGIN SELECT 1; END")
    else:
        elsewhere = f"CREATE TRIGGER {NAME} BEFORE UPDATE ON audit_seal EXECUTE FUNCTION refuse_change()"
        sql(f"DROP TRIGGER {NAME} ON audit_entry", elsewhere)

    assert is_missed_and_put_back()


@pytest.mark.postgres
def test_a_session_in_which_no_trigger_fires_is_reported(db):
    sql("SET LOCAL session_replication_role = replica")

    assert "session_replication_role" in verify().findings[0]
