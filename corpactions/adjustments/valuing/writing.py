"""Stores a sheet and its rows, inside an operation."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from corpactions.adjustments.models import SheetRow
from corpactions.adjustments.valuing.reading import OpenSheet
from corpactions.audit.chain import digest_of
from corpactions.audit.history import CHANGED, record_history_of
from corpactions.engine.rounding import plain
from corpactions.reference.bulk import update_rows

_COLUMNS = tuple(field.name for field in SheetRow._meta.fields if not (field.is_relation or field.primary_key))


@contextmanager
def storing(opened: OpenSheet) -> Iterator[None]:
    """Saves the sheet, and those rows that the block has changed."""
    sheet, before = opened.sheet, {item.row.series_id: _cells(item.row) for item in opened.items}
    yield
    rows = [item.row for item in opened.items]
    # Without the model's values, so that undoing a change gives the digest that a calculation has.
    used = [(row.series_id, _text(row.volatility_used), _text(row.supplied_value)) for row in rows]
    sheet.rows_digest = digest_of(sorted(one for one in used if one[1:] != (None, None)))
    sheet.save()
    changed = [row for row in rows if _cells(row) != before[row.series_id]]
    stored = [row for row in changed if row.pk]
    update_rows(SheetRow, _COLUMNS, [(*_cells(row), row.pk) for row in stored])
    record_history_of(SheetRow, [row.pk for row in stored], CHANGED)
    new = [row for row in changed if not row.pk]
    for row in new:
        row.sheet = sheet
    SheetRow.objects.bulk_create(new)


def _cells(row: SheetRow) -> tuple[str | None, ...]:
    return tuple(_text(getattr(row, name)) for name in _COLUMNS)


def _text(value: Decimal | date | str | None) -> str | None:
    if isinstance(value, date):
        return value.isoformat()
    return plain(value) if isinstance(value, Decimal) else value
