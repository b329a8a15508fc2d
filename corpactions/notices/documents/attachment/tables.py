"""One table of a notice's attachment: how it is filled from lines, and tidied of what does not change."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from corpactions.engine.expiries import third_friday
from corpactions.engine.rounding import Rounding, as_amount, plain
from corpactions.engine.rules import Wording
from corpactions.notices.content.blocks import capital

Lines = Sequence[Any]  # named rows of a calculation's lines
Columns = dict[str, Callable[[Any], object]]  # by heading
_PAIRS = {"Old ": "New ", "Withdrawn ": "Restored "}


class AttachmentTable(NamedTuple):
    title: str
    header: list[list[str]]
    rows: list[list[str]]
    text_columns: list[int]  # aligned left; the others hold figures
    note: str = ""
    muted_columns: Sequence[int] = ()


def table_of(title: str, lines: Iterable[Any], columns: Columns) -> AttachmentTable:
    """Columns that are empty throughout are left out."""
    filled = {heading: [_text(cell(line)) for line in lines] for heading, cell in columns.items()}
    filled = {heading: cells for heading, cells in filled.items() if any(cells)}
    text_columns = [index for index, heading in enumerate(filled) if heading in ("Expiry", "Right", "Note", "Who pays")]
    return AttachmentTable(
        title, [list(filled)], [list(row) for row in zip(*filled.values(), strict=True)], text_columns
    )


def distinct(table: AttachmentTable) -> AttachmentTable:
    return table._replace(rows=[list(row) for row in dict.fromkeys(map(tuple, table.rows))])


def _text(value: object) -> str:
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)


def expiry_label(expiry: date) -> str:
    standard = expiry == third_friday(expiry.year, expiry.month)
    return f"{expiry:%b %Y}" if standard else f"{expiry.day} {expiry:%b %Y}"


def series_columns(lines: Lines, wording: Wording) -> Columns:
    versioned = any(line.version for line in lines)
    return {
        "Expiry": lambda line: expiry_label(line.expiry),
        "Right": lambda line: capital(line.right),
        capital(wording.strike): attrgetter("strike"),
        "Version": lambda line: line.version if versioned else None,
        "Letter": attrgetter("designation"),
        capital(wording.size): attrgetter("size"),
    }


def identity_columns(lines: Lines) -> Columns:
    if any(line.designation for line in lines):
        return {
            "Old letter": lambda line: line.old_designation or "–",
            "New letter": lambda line: line.designation or "–",
        }
    if any(line.version for line in lines):
        return {"Old version": attrgetter("old_version"), "New version": attrgetter("version")}
    return {}


def size_columns(wording: Wording) -> Columns:
    return {
        f"Old {wording.size}": attrgetter("old_size"),
        f"New {wording.size}": attrgetter("size"),
        "Positions": lambda line: f"× {line.position_factor}" if line.position_factor > 1 else None,
    }


def tidied(table: AttachmentTable, wording: Wording, currency: str) -> AttachmentTable | None:
    """A table in which a value that stays is given once, or None if nothing in it changes."""
    if len(table.header) > 1:
        return _tidied_grid(table, wording, currency)
    columns = {heading: [row[index] for row in table.rows] for index, heading in enumerate(table.header[0])}
    in_words = {table.header[0][index] for index in table.text_columns}
    for heading in (f"Old {wording.strike}", f"Restored {wording.strike}", "Settlement price", "Old forward price"):
        if heading in columns:
            columns[heading] = _padded(columns[heading], currency)
    same = _unchanged(columns)
    if same and not columns.keys() - {*same, *same.values(), "Expiry"}:
        return None
    # A value that stays is given once, since it tells one row from another.
    merged = {
        capital(heading.partition(" ")[2]) if heading in same else heading: cells
        for heading, cells in columns.items()
        if heading not in same.values()
    }
    return table._replace(
        header=[list(merged)],
        rows=[list(row) for row in zip(*merged.values(), strict=True)],
        text_columns=[index for index, heading in enumerate(merged) if heading in in_words],
    )


def _tidied_grid(table: AttachmentTable, wording: Wording, currency: str) -> AttachmentTable:
    expiries, old, new = table.header
    header = [expiries, [capital(wording.size), *new[1:]]] if old[1:] == new[1:] else table.header
    strikes = _padded([row[0] for row in table.rows], currency)
    rows = [[strike, *row[1:]] for strike, row in zip(strikes, table.rows, strict=True)]
    return table._replace(header=header, rows=rows)


def _unchanged(columns: dict[str, list[str]]) -> dict[str, str]:
    """The headings of each pair of columns whose values are the same throughout."""
    pairs = {
        heading: after + heading.removeprefix(before)
        for heading in columns
        for before, after in _PAIRS.items()
        if heading.startswith(before)
    }
    return {old: new for old, new in pairs.items() if new in columns and _values(columns[old]) == _values(columns[new])}


def _values(cells: list[str]) -> list[Decimal | str]:
    return [Decimal(cell.partition(" ")[0]) if cell[:1].isdigit() else cell for cell in cells]


def _padded(cells: list[str], currency: str) -> list[str]:
    """All with as many decimals as the longest needs. A cell may have a word after its figure."""
    split = [cell.partition(" ") for cell in cells]
    amounts = [as_amount(Decimal(figure), currency) for figure, _, _ in split if figure]
    rounding = Rounding(max((-int(amount.as_tuple().exponent) for amount in amounts), default=0))
    return [figure and plain(rounding(Decimal(figure))) + space + word for figure, space, word in split]
