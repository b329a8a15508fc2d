"""Compares live rows with their latest history.

It goes through a table in windows of ids, and sorts instead of joining. So its time is linear whatever plan
the database picks, which after a restore or a large import it does without statistics.
"""

from collections.abc import Iterator
from itertools import islice

from django.db import connection, models

from corpactions.audit.chain import row_as_text
from corpactions.audit.history import DELETED, Historised
from corpactions.audit.shares import Share

MOST_ROWS_NAMED = 50
WINDOW = 50_000


def name_of(model: type[models.Model], pk: int) -> str:
    try:
        label = f" ({model._base_manager.get(pk=pk)})"
    except Exception:  # it is gone, or too damaged to describe itself
        label = ""
    return f"{model._meta.verbose_name} {pk}{label}"


class Comparison:
    def __init__(self, model: type[Historised]) -> None:
        quote, history = connection.ops.quote_name, model.history.model
        self.model, self.fields = model, history.tracked_fields
        self.table, self.past = quote(model._meta.db_table), quote(history._meta.db_table)
        self.columns = [quote(field.column) for field in self.fields]

    def findings(self, share: Share) -> Iterator[str]:
        differing = (pk for window in self._windows(share) for pk in self._differing(window))
        found = list(islice(differing, MOST_ROWS_NAMED + 1))
        yield from map(self._describe, found[:MOST_ROWS_NAMED])
        if len(found) > MOST_ROWS_NAMED:
            yield f"More {self.model._meta.verbose_name_plural} differ from their history."

    def _windows(self, share: Share) -> list[int]:
        """The newest is in every share, so a small table is always compared whole."""
        windows = sorted({*self._occupied(self.table), *self._occupied(self.past)})
        if share.is_everything or len(windows) == 1:
            return windows
        newer = self.model.history.filter(history_entry__gt=share.since).order_by()
        written = set(newer.values_list(models.F("id") / WINDOW, flat=True).distinct())
        return [window for window in windows if share.has_turn(window) or window in written or window == windows[-1]]

    def _occupied(self, table: str) -> Iterator[int]:
        start = -(2**63)
        with connection.cursor() as cursor:
            while start < 2**63:
                cursor.execute(f"SELECT MIN(id) FROM {table} WHERE id >= %s", [start])
                if (first := cursor.fetchone()[0]) is None:
                    return
                yield first // WINDOW
                start = (first // WINDOW + 1) * WINDOW

    def _differing(self, window: int) -> list[int]:
        line, ids = row_as_text(self.columns), [max(window * WINDOW, -(2**63)), min((window + 1) * WINDOW, 2**63) - 1]
        with connection.cursor() as cursor:
            cursor.execute(
                f"""
                SELECT id FROM (
                    SELECT id, {line} AS line FROM {self.table} WHERE id BETWEEN %s AND %s
                    UNION ALL
                    SELECT id, {line} FROM (
                        SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY history_id DESC) AS history_age
                        FROM {self.past} WHERE id BETWEEN %s AND %s
                    ) versions WHERE history_age = 1 AND history_type <> %s
                ) sides GROUP BY id HAVING COUNT(*) <> 2 OR MIN(line) <> MAX(line)
                """,
                [*ids, *ids, DELETED],
            )
            return sorted(pk for (pk,) in cursor.fetchall())

    def _describe(self, pk: int) -> str:
        texts = ", ".join(f"CAST({column} AS text)" for column in self.columns)
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {texts} FROM {self.table} WHERE id = %s", [pk])
            live = cursor.fetchone()
            cursor.execute(f"SELECT history_id, history_type, {texts} FROM {self.past} WHERE id = %s", [pk])
            _, change, *last = max(cursor.fetchall(), default=(0, DELETED))
        if live is None:
            return f"The {self.model._meta.verbose_name} {pk} was deleted, and its history does not say so."
        if change == DELETED:
            return f"The {name_of(self.model, pk)} has no history that accounts for it."
        changes = [
            f"{field.name} is {now!r:.120} but its history says {then!r:.120}"
            for field, now, then in zip(self.fields, live, last, strict=True)
            if now != then
        ]
        return f"The {name_of(self.model, pk)} differs from its latest history: {'; '.join(changes)}."
