"""Tables of what is paid: fair values, and equalisation."""

from collections.abc import Iterator
from decimal import Decimal
from operator import attrgetter

from corpactions.engine.rules import Wording
from corpactions.notices.content.blocks import capital
from corpactions.notices.documents.attachment.tables import (
    Columns,
    Lines,
    Table,
    expiry_label,
    series_columns,
    size_columns,
    table_of,
)


def settled(code: str, lines: Lines, wording: Wording) -> Iterator[Table]:
    if not (ended := [line for line in lines if not line.reason]):
        return
    columns: Columns = {
        **series_columns(ended, wording),
        "Volatility": attrgetter("volatility"),
        "Settlement price": lambda line: None if line.right else line.settlement_price,
        "Earlier fair value": attrgetter("previous_fair_value"),
        "Fair value": attrgetter("fair_value"),
        "Difference per contract": attrgetter("cash_difference"),
        "Amount per contract": attrgetter("cash_settlement"),
    }
    side = "holder" if ended[0].right else "buyer"
    note = f"Fair values are per share. The {side} receives what is positive, and pays what is negative."
    yield table_of(code, ended, columns)._replace(note=note)


def equalisation(code: str, lines: Lines, wording: Wording) -> Table:
    adjusted = [line for line in lines if not line.reason]
    return table_of(
        code,
        adjusted,
        {
            "Expiry": lambda line: expiry_label(line.expiry),
            "Right": lambda line: capital(line.right),
            f"Old {wording.strike}": attrgetter("old_strike"),
            f"New {wording.strike}": attrgetter("strike"),
            "Version": lambda line: line.version or None,
            **size_columns(wording),
            "Settlement price": attrgetter("settlement_price"),
            "Amount per contract": attrgetter("equalisation"),
            "Who pays": lambda line: _who_pays(line.equalisation),
        },
    )


def _who_pays(amount: Decimal | None) -> str:
    if amount is None:
        return "No open interest"  # with any, a missing price would have stopped the notice
    return "Holder pays writer" if amount > 0 else "Writer pays holder" if amount else ""
