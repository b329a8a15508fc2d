"""Database triggers that refuse to change or delete what must stay as it was written.

A model opts in with `append_only = True`, or with `frozen_when`, an SQL condition on the OLD row.
They are installed after every `migrate`, because SQLite drops a table's triggers when it is rebuilt.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, transaction

_REFUSAL = """
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only';
END """
_REFUSE = f"CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_REFUSAL}$$"
# Only those that fire in an ordinary session ('O') or always ('A'), and still refuse.
_WORKING_ON_POSTGRESQL = """
SELECT tgname, relname FROM pg_trigger
JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid
WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid) AND prosrc = %s
"""


class Trigger(NamedTuple):
    table: str
    statement: str
    condition: str

    @property
    def name(self) -> str:
        return f"{self.table}_no_{self.statement.lower()}"

    def create(self) -> str:
        head = f'CREATE TRIGGER "{self.name}" BEFORE {self.statement} ON "{self.table}"'
        rows = "" if self.statement == "TRUNCATE" else f"FOR EACH ROW WHEN ({self.condition})"
        if connection.vendor == "sqlite":
            return f"{head} {rows} BEGIN SELECT RAISE(ABORT, '{self.table} is append-only'); END"
        return f"{head} {rows} EXECUTE FUNCTION refuse_change()"

    def drop(self) -> str:
        on_table = "" if connection.vendor == "sqlite" else f' ON "{self.table}"'
        return f'DROP TRIGGER IF EXISTS "{self.name}"{on_table}'


def expected_triggers() -> Iterator[Trigger]:
    statements = ["UPDATE", "DELETE"] if connection.vendor == "sqlite" else ["UPDATE", "DELETE", "TRUNCATE"]
    tables = set(connection.introspection.table_names())
    for model in apps.get_models():
        condition = "TRUE" if getattr(model, "append_only", False) else getattr(model, "frozen_when", "")
        if condition and model._meta.db_table in tables:
            yield from (Trigger(model._meta.db_table, statement, condition) for statement in statements)


def missing_triggers() -> list[Trigger]:
    """One that is there but does nothing counts as missing."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'")
            written = {sql for (sql,) in cursor.fetchall()}
            return [trigger for trigger in expected_triggers() if trigger.create() not in written]
        cursor.execute(_WORKING_ON_POSTGRESQL, [_REFUSAL])
        working = set(cursor.fetchall())
    return [trigger for trigger in expected_triggers() if (trigger.name, trigger.table) not in working]


def triggers_are_bypassed() -> bool:
    """PostgreSQL fires no ordinary trigger in a session that is set up as a replica's."""
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute("SHOW session_replication_role")
        return bool(cursor.fetchone()[0] == "replica")


def install_after_migrate(**kwargs: Any) -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_REFUSE)
        for trigger in missing_triggers():
            cursor.execute(trigger.drop())
            cursor.execute(trigger.create())
