"""One table of a notice's attachment, and how it is filled from lines."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from corpactions.engine.rounding import plain

Lines = Sequence[Any]  # named rows of a calculation's lines
Columns = dict[str, Callable[[Any], object]]  # by heading


class Table(NamedTuple):
    title: str
    header: list[list[str]]
    rows: list[list[str]]
    text_columns: list[int]  # aligned left; the others hold figures
    note: str = ""
    muted_columns: Sequence[int] = ()


def table_of(title: str, lines: Iterable[Any], columns: Columns) -> Table:
    """Columns that are empty throughout are left out."""
    filled = {heading: [_text(cell(line)) for line in lines] for heading, cell in columns.items()}
    filled = {heading: cells for heading, cells in filled.items() if any(cells)}
    text_columns = [index for index, heading in enumerate(filled) if heading in ("Expiry", "Right", "Note", "Who pays")]
    return Table(title, [list(filled)], [list(row) for row in zip(*filled.values(), strict=True)], text_columns)


def distinct(table: Table) -> Table:
    return table._replace(rows=[list(row) for row in dict.fromkeys(map(tuple, table.rows))])


def _text(value: object) -> str:
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)
