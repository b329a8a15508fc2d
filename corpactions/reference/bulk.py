"""Reads and writes many rows, or large ones, as cheaply as the database takes them."""

import json
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import psycopg
from django.db import connection, models, transaction
from django.db.models.functions import Cast

_FEW_ROWS = 100
_ROWS_A_CALL = 10_000


class Among(models.Func):
    """The condition that a column has one of very many ids or texts, which travel as one parameter.

    The database looks each up in the column's index, whatever its statistics say. `hashed` is for a column without one.
    """

    output_field = models.BooleanField()

    def __init__(
        self, column: str | models.Expression, values: Iterable[int] | Iterable[str], *, hashed: bool = False
    ) -> None:
        listed = list(values)
        super().__init__(column, models.Value(json.dumps(listed, ensure_ascii=False, separators=(",", ":"))))
        self.cast, self.hashed = "::bigint" if listed and isinstance(listed[0], int) else "", hashed
        self.is_empty = not listed

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        (column, its_parameters), (values, parameters) = map(compiler.compile, self.get_source_expressions())
        if self.is_empty:
            return "(0 = 1)", []
        if connection.vendor == "sqlite":
            return f"{column} IN (SELECT value FROM json_each({values}))", [*its_parameters, *parameters]
        each = f"SELECT json_array_elements_text({values}::json){self.cast}"
        return f"{column} IN ({each})" if self.hashed else f"{column} = ANY(ARRAY({each}))", [
            *its_parameters,
            *parameters,
        ]


def as_text(column: str) -> Cast:
    """A figure or a day for `fetch`, the same on both databases."""
    return Cast(column, models.TextField())


def fetch(rows: models.QuerySet[Any], *columns: str | Cast) -> list[tuple[Any, ...]]:
    """Reads rows as `values_list` does, but in no order and without Django's work on each value."""
    with connection.cursor() as cursor:
        cursor.execute(*rows.order_by().values_list(*columns).query.sql_with_params())
        return list(cursor.fetchall())


def insert_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Values go to the driver as they are, so give figures and dates as text. The caller records history."""
    _insert_into(model._meta.db_table, columns, rows)


def update_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Updates many rows, each given as its values and then its id."""
    table, *names = map(connection.ops.quote_name, (model._meta.db_table, *columns))
    remaining = iter(rows)
    first = list(islice(remaining, _FEW_ROWS))
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        if connection.vendor == "sqlite" or len(first) < _FEW_ROWS:
            assignments = ", ".join(f"{name} = %s" for name in names)
            _execute_for_each(cursor, f"UPDATE {table} SET {assignments} WHERE id = %s", chain(first, remaining))
            return
        # Made and dropped in one transaction, since a pooler may give the next one another session.
        cursor.execute(f"CREATE TEMPORARY TABLE updates AS SELECT {', '.join(names)}, id FROM {table} WITH NO DATA")
        _insert_into("updates", [*columns, "id"], chain(first, remaining))
        assignments = ", ".join(f"{name} = updates.{name}" for name in names)
        cursor.execute(f"UPDATE {table} SET {assignments} FROM updates WHERE {table}.id = updates.id")
        cursor.execute("DROP TABLE updates")


def _insert_into(table: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            _execute_for_each(cursor, f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows)
            return
        with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def _execute_for_each(cursor: Any, statement: str, rows: Iterable[Sequence[object]]) -> None:
    """Runs a statement for each row, in portions, because on SQLite Django keeps a call's rows in memory."""
    remaining = iter(rows)
    while portion := list(islice(remaining, _ROWS_A_CALL)):
        cursor.executemany(statement, portion)


def read_file(model: type[models.Model], pk: int) -> bytes:
    """A row's `data`. PostgreSQL would send it as text, which takes five times its size in memory."""
    query = f"SELECT data FROM {connection.ops.quote_name(model._meta.db_table)} WHERE id = %s"
    if connection.vendor != "postgresql":
        return bytes(model._base_manager.values_list("data", flat=True).get(pk=pk))
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return bytes(cursor.execute(query, [pk], binary=True).fetchall()[0][0])


def save_with_file(row: models.Model) -> None:
    """Saves a row that holds a file. On PostgreSQL, Django's own way takes eight times its size in memory."""
    if connection.vendor != "postgresql":
        row.save()
        return
    connection.ensure_connection()
    driver = connection.connection
    usual, driver.cursor_factory = driver.cursor_factory, psycopg.Cursor
    try:
        row.save()
    finally:
        driver.cursor_factory = usual
