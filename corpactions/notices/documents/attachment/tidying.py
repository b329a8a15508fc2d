"""Takes out of an attachment's table what does not change, and writes old prices with the currency's decimals."""

from decimal import Decimal

from corpactions.engine.amounts import as_amount
from corpactions.engine.rounding import Rounding, plain
from corpactions.engine.rules import Wording
from corpactions.notices.content.blocks import capital
from corpactions.notices.documents.attachment.tables import Table

_PAIRS = {"Old ": "New ", "Withdrawn ": "Restored "}


def tidied(table: Table, wording: Wording, currency: str) -> Table | None:
    """None for a table in which nothing changes."""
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


def _tidied_grid(table: Table, wording: Wording, currency: str) -> Table:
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
