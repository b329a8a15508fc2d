"""A calculation's lines as tables of text, for a notice's attachment and for the review."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from corpactions.adjustments.models import Calculation
from corpactions.engine.expiries import third_friday
from corpactions.engine.rounding import plain
from corpactions.notices.content.blocks import capital

# Beyond either size nobody reads the tables, so the documents refer to the data files instead.
MOST_LINES = 25_000
MOST_ROWS = 5_000

_FIELDS = (
    *("code", "contract", "expiry", "right", "lepo", "reason", "settlement_price"),
    *("old_size", "old_strike", "old_version", "old_designation", "size", "strike", "version", "designation"),
    *("reference_price", "equalisation", "edsp_dividend", "position_factor", "suspended"),
)
_GRID_WIDTH = 84  # characters of figures that fit across a page

Lines = Sequence[Any]
Wording = dict[str, str]


class Table(NamedTuple):
    title: str
    header: list[list[str]]
    rows: list[list[str]]
    text_columns: list[int]  # aligned left; the others hold figures
    note: str = ""
    muted_columns: Sequence[int] = ()


def attachment(calculation: Calculation, *, layout: str) -> list[Table] | None:
    """`layout` is "grid", "versions" or "equalisation". None if there is too much to print."""
    if calculation.line_count > MOST_LINES:
        return None
    wording, tables = calculation.inputs["rulebook"]["wording"], []
    contracts = {contract["code"]: contract for contract in calculation.summary["contracts"]}
    ordered = calculation.lines.in_reading_order().values_list(*_FIELDS, named=True)
    for code, group in groupby(ordered, attrgetter("contract")):
        lines, contract = list(group), contracts[code]
        if layout == "equalisation":
            tables += [_equalisation(code, lines, wording)] if contract["equalised"] else []
        elif contract["adjusted"] and contract["kind"] != "option":
            tables.append(_futures(code, lines, wording, is_forward=contract["kind"] == "forward"))
        elif contract["adjusted"]:
            tables += _grids(code, lines, wording) if layout == "grid" else [_versions(code, lines, wording)]
    if calculation.base and layout != "equalisation":
        tables += _restored(calculation, calculation.base, wording)
    return tables if sum(len(table.rows) for table in tables) <= MOST_ROWS else None


def expiry_label(expiry: date) -> str:
    standard = expiry == third_friday(expiry.year, expiry.month)
    return f"{expiry:%b %Y}" if standard else f"{expiry.day} {expiry:%b %Y}"


def _grids(code: str, lines: Lines, wording: Wording) -> Iterator[Table]:
    """Strikes down, expiries across. An expiry with two sizes takes two columns, and a wide grid is cut."""
    cells: dict[tuple[date, Decimal, Decimal, bool], dict[Decimal, str]] = {}
    for line in lines:
        column = (line.expiry, line.old_size, line.size, bool(line.reason))
        cells.setdefault(column, {})[line.old_strike] = plain(line.strike)
    widest = max(len(plain(figure)) for line in lines for figure in (line.strike, line.size, line.old_size))
    columns, across = sorted(cells), _GRID_WIDTH // max(widest + 1, 7)
    parts = [columns[start : start + across] for start in range(0, len(columns), across)]
    factor = max(line.position_factor for line in lines)
    for number, part in enumerate(parts, 1):
        unchanged = [index for index, column in enumerate(part, 1) if column[3]]
        yield Table(
            title=f"{code}, part {number} of {len(parts)}" if len(parts) > 1 else code,
            header=[
                ["Expiry", *(expiry_label(column[0]) + "*" * column[3] for column in part)],
                [f"Old {wording['size']}", *(plain(column[1]) for column in part)],
                [f"New {wording['size']}", *(plain(column[2]) for column in part)],
            ],
            rows=[
                [plain(strike), *(cells[column].get(strike, "") for column in part)]
                for strike in sorted({strike for column in part for strike in cells[column]})
            ],
            text_columns=[],
            note=f"Each row gives an old {wording['strike']}, and the new one in each expiry that lists it."
            + f" Positions are multiplied by {factor}." * (factor > 1)
            + " * Not adjusted." * bool(unchanged),
            muted_columns=unchanged,
        )


def _versions(code: str, lines: Lines, wording: Wording) -> Table:
    adjusted = sorted(
        (line for line in lines if not line.reason),
        key=attrgetter("old_version", "old_designation", "old_strike", "old_size"),
    )
    table = _table(
        code,
        adjusted,
        {
            **_identity_columns(adjusted),
            f"Old {wording['strike']}": lambda line: plain(line.old_strike) + " (LEPO)" * line.lepo,
            f"New {wording['strike']}": attrgetter("strike"),
            **_size_columns(wording),
        },
    )
    return _distinct(table)._replace(note="Each row holds for calls and puts in every adjusted expiry.")


def _futures(code: str, lines: Lines, wording: Wording, *, is_forward: bool) -> Table:
    return _table(
        code,
        lines,
        {
            "Expiry": lambda line: expiry_label(line.expiry),
            **_identity_columns(lines),
            **_size_columns(wording),
            "Old forward price" if is_forward else "Settlement price": attrgetter("settlement_price"),
            "New forward price" if is_forward else "Reference price": attrgetter("reference_price"),
            "Dividend for the EDSP": attrgetter("edsp_dividend"),
            "Note": lambda line: "Not adjusted" if line.reason else "Suspended" * line.suspended,
        },
    )


def _restored(correction: Calculation, wrong: Calculation, wording: Wording) -> Iterator[Table]:
    """The series that the corrected notice adjusted, and the correction does not."""
    left_alone = correction.lines.exclude(reason="").values("series")
    ordered = wrong.lines.filter(reason="", series__in=left_alone).in_reading_order().values_list(*_FIELDS, named=True)
    for code, group in groupby(ordered, attrgetter("contract")):
        columns: dict[str, Callable[[Any], object]] = {
            "Expiry": lambda line: expiry_label(line.expiry),
            f"Withdrawn {wording['strike']}": attrgetter("strike"),
            f"Restored {wording['strike']}": attrgetter("old_strike"),
            f"Withdrawn {wording['size']}": attrgetter("size"),
            f"Restored {wording['size']}": attrgetter("old_size"),
        }
        table = _distinct(_table(f"{code}: terms restored", list(group), columns))
        yield table._replace(note="These series are no longer adjusted, and go back to their terms before the event.")


def _equalisation(code: str, lines: Lines, wording: Wording) -> Table:
    adjusted = [line for line in lines if not line.reason]
    return _table(
        code,
        adjusted,
        {
            "Expiry": lambda line: expiry_label(line.expiry),
            "Right": lambda line: capital(line.right),
            f"Old {wording['strike']}": attrgetter("old_strike"),
            f"New {wording['strike']}": attrgetter("strike"),
            "Version": lambda line: line.version or None,
            **_size_columns(wording),
            "Settlement price": attrgetter("settlement_price"),
            "Amount per contract": attrgetter("equalisation"),
            "Who pays": lambda line: _who_pays(line.equalisation),
        },
    )


def _who_pays(amount: Decimal | None) -> str:
    if amount is None:
        return "No open interest"  # with any, a missing price would have stopped the notice
    return "Holder pays writer" if amount > 0 else "Writer pays holder" if amount else ""


def _identity_columns(lines: Lines) -> dict[str, Callable[[Any], object]]:
    if any(line.designation for line in lines):
        return {
            "Old letter": lambda line: line.old_designation or "–",
            "New letter": lambda line: line.designation or "–",
        }
    if any(line.version for line in lines):
        return {"Old version": attrgetter("old_version"), "New version": attrgetter("version")}
    return {}


def _size_columns(wording: Wording) -> dict[str, Callable[[Any], object]]:
    return {
        f"Old {wording['size']}": attrgetter("old_size"),
        f"New {wording['size']}": attrgetter("size"),
        "Positions": lambda line: f"× {line.position_factor}" if line.position_factor > 1 else None,
    }


def _table(title: str, lines: Iterable[Any], columns: dict[str, Callable[[Any], object]]) -> Table:
    """Columns that are empty throughout are left out."""
    filled = {heading: [_text(cell(line)) for line in lines] for heading, cell in columns.items()}
    filled = {heading: cells for heading, cells in filled.items() if any(cells)}
    text_columns = [index for index, heading in enumerate(filled) if heading in ("Expiry", "Right", "Note", "Who pays")]
    return Table(title, [list(filled)], [list(row) for row in zip(*filled.values(), strict=True)], text_columns)


def _distinct(table: Table) -> Table:
    return table._replace(rows=[list(row) for row in dict.fromkeys(map(tuple, table.rows))])


def _text(value: object) -> str:
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)
