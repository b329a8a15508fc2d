"""A calculation's lines as tables of text, for a notice's attachment and for the review."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any

from corpactions.adjustments.models import Calculation
from corpactions.adjustments.models.calculations import LineQuerySet
from corpactions.adjustments.outcomes import Outcome
from corpactions.adjustments.rescinding import codes_kept
from corpactions.engine.expiries import third_friday
from corpactions.engine.rounding import plain
from corpactions.engine.rules import Wording
from corpactions.engine.treatments import Redelivered
from corpactions.notices.content.blocks import capital
from corpactions.notices.documents.spreadsheets import SETTLEMENT_FIGURES
from corpactions.notices.documents.tables import Table as Table
from corpactions.notices.documents.tidying import tidied

# Beyond either size nobody reads the tables, so the documents refer to the data files instead.
MOST_LINES = 25_000
MOST_ROWS = 5_000

_FIELDS = (
    *("code", "contract", "expiry", "right", "lepo", "reason", "settlement_price"),
    *("old_size", "old_strike", "old_version", "old_designation", "size", "strike", "version", "designation"),
    *("reference_price", "equalisation", "edsp_dividend", "position_factor", "suspended", "delivered_shares"),
    *SETTLEMENT_FIGURES,
)
_GRID_WIDTH = 84  # characters of figures that fit across a page

Lines = Sequence[Any]


def attachment(calculation: Calculation, *, layout: str) -> list[Table] | None:
    """`layout` is "grid", "versions" or "equalisation". None if there is too much to print."""
    if calculation.line_count > MOST_LINES:
        return None
    wording, tables = calculation.given.rulebook.wording, []
    if calculation.purpose == Calculation.Purpose.RESCISSION:
        assert calculation.base is not None
        withdrawn = calculation.base.lines.filter(reason="")
        restored = _restored(withdrawn, wording, all_expiries=True, renamed=codes_kept(calculation))
        return _finished(list(restored), calculation)
    outcomes = {outcome.code: outcome for outcome in calculation.outcomes}
    ordered = calculation.lines.in_reading_order().values_list(*_FIELDS, named=True)
    for code, group in groupby(ordered, attrgetter("contract")):
        lines, outcome = list(group), outcomes[code]
        if layout == "equalisation":
            tables += [_equalisation(code, lines, wording)] if outcome.counts and outcome.counts.equalised else []
        elif outcome.adjusted:
            tables += [_in_its_currency(table, outcome) for table in _new_terms(outcome, lines, layout)]
    if calculation.base and layout != "equalisation":
        left_alone = calculation.lines.exclude(reason="").values("series")
        tables += _restored(calculation.base.lines.filter(reason="", series__in=left_alone), wording)
    return _finished(tables, calculation)


def _finished(tables: list[Table], calculation: Calculation) -> list[Table] | None:
    given = calculation.given
    if given.format > 1:  # what the first release issued keeps the tables that it had
        tables = list(filter(None, (tidied(table, given.rulebook.wording, given.event.currency) for table in tables)))
    return tables if sum(len(table.rows) for table in tables) <= MOST_ROWS else None


def _new_terms(outcome: Outcome, lines: Lines, layout: str) -> Iterable[Table]:
    code, wording = outcome.code, outcome.situation.rulebook.wording
    if outcome.decision.closes_out:
        return _settled(code, lines, wording)
    if isinstance(outcome.treatment, Redelivered):
        return _same_terms(outcome, lines)
    if not outcome.is_option:
        return [_futures(code, lines, wording, is_forward=outcome.before.kind == "forward")]
    return (
        _grids(code, lines, wording, every_part=outcome.situation.format == 1)
        if layout == "grid"
        else [_versions(code, lines, wording)]
    )


def _in_its_currency(table: Table, outcome: Outcome) -> Table:
    old, new = outcome.before.currency, outcome.after.currency
    if old == new == outcome.situation.event.currency:
        return table
    words = f"Its prices are in {new}." if old == new else f"Old prices are in {old}, and new ones in {new}."
    return table._replace(note=f"{table.note} {words}".strip())


def _same_terms(outcome: Outcome, lines: Lines) -> Iterator[Table]:
    """Strikes and sizes stay, so there is a table only of what does change."""
    changed = [line for line in lines if not line.reason]
    suspended = [line for line in changed if line.suspended]
    columns = _identity_columns(changed) if outcome.decision.identity != "unchanged" else {}
    if columns or changed[0].delivered_shares:
        share = outcome.new_underlying or outcome.situation.company
        columns[capital(outcome.situation.rulebook.wording.size)] = attrgetter("size")
        columns[f"Shares of {share.name_after} delivered"] = attrgetter("delivered_shares")
        ordered = sorted(changed, key=attrgetter("old_version", "old_designation", "size"))
        yield _distinct(_table(outcome.code, ordered, columns))._replace(note="Each row holds for every expiry.")
    if suspended:
        yield _table(f"{outcome.code}: months suspended", suspended, {"Expiry": lambda line: expiry_label(line.expiry)})


def _settled(code: str, lines: Lines, wording: Wording) -> Iterator[Table]:
    if not (ended := [line for line in lines if not line.reason]):
        return
    corrects = any(line.cash_difference is not None for line in ended)
    columns: dict[str, Callable[[Any], object]] = {
        **_series_columns(ended, wording),
        "Volatility": attrgetter("volatility"),
        "Settlement price": lambda line: None if line.right else line.settlement_price,
        "Earlier fair value": attrgetter("previous_fair_value"),
        "Fair value": attrgetter("fair_value"),
        "Difference per contract": attrgetter("cash_difference"),
        "Amount per contract": lambda line: None if corrects else line.cash_settlement,
    }
    side = "holder" if ended[0].right else "buyer"
    note = f"Fair values are per share. The {side} receives what is positive, and pays what is negative."
    yield _table(code, ended, columns)._replace(note=note)


def _series_columns(lines: Lines, wording: Wording) -> dict[str, Callable[[Any], object]]:
    versioned = any(line.version for line in lines)
    return {
        "Expiry": lambda line: expiry_label(line.expiry),
        "Right": lambda line: capital(line.right),
        capital(wording.strike): attrgetter("strike"),
        "Version": lambda line: line.version if versioned else None,
        "Letter": attrgetter("designation"),
        capital(wording.size): attrgetter("size"),
    }


def expiry_label(expiry: date) -> str:
    standard = expiry == third_friday(expiry.year, expiry.month)
    return f"{expiry:%b %Y}" if standard else f"{expiry.day} {expiry:%b %Y}"


def _grids(code: str, lines: Lines, wording: Wording, *, every_part: bool) -> Iterator[Table]:
    """Strikes down, expiries across. An expiry with two sizes takes two columns, and a wide grid is cut."""
    cells: dict[tuple[date, Decimal, Decimal, bool], dict[Decimal, str]] = {}
    for line in lines:
        column = (line.expiry, line.old_size, line.size, bool(line.reason))
        cells.setdefault(column, {})[line.old_strike] = plain(line.strike)
    widest = max(len(plain(figure)) for line in lines for figure in (line.strike, line.size, line.old_size))
    columns, across = sorted(cells), _GRID_WIDTH // max(widest + 1, 7)
    parts = [columns[start : start + across] for start in range(0, len(columns), across)]
    parts = [part for part in parts if every_part or not all(column[3] for column in part)]
    factor = max(line.position_factor for line in lines)
    for number, part in enumerate(parts, 1):
        unchanged = [index for index, column in enumerate(part, 1) if column[3]]
        yield Table(
            title=f"{code}, part {number} of {len(parts)}" if len(parts) > 1 else code,
            header=[
                ["Expiry", *(expiry_label(column[0]) + "*" * column[3] for column in part)],
                [f"Old {wording.size}", *(plain(column[1]) for column in part)],
                [f"New {wording.size}", *(plain(column[2]) for column in part)],
            ],
            rows=[
                [plain(strike), *(cells[column].get(strike, "") for column in part)]
                for strike in sorted({strike for column in part for strike in cells[column]})
            ],
            text_columns=[],
            note=f"Each row gives an old {wording.strike}, and the new one in each expiry that lists it."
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
            f"Old {wording.strike}": lambda line: plain(line.old_strike) + " (LEPO)" * line.lepo,
            f"New {wording.strike}": attrgetter("strike"),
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


def _restored(
    withdrawn: LineQuerySet, wording: Wording, *, all_expiries: bool = False, renamed: Mapping[str, str] | None = None
) -> Iterator[Table]:
    """The series that a corrected or rescinded notice adjusted, and that are adjusted no longer."""
    ordered = withdrawn.in_reading_order().values_list(*_FIELDS, named=True)
    for old_code, group in groupby(ordered, attrgetter("contract")):
        code, lines = (renamed or {}).get(old_code, old_code), list(group)
        if lines[0].fair_value is not None:
            void = {
                "Withdrawn fair value": attrgetter("fair_value"),
                "Amount per contract": attrgetter("cash_settlement"),
            }
            table = _table(f"{code}: listed again", lines, {**_series_columns(lines, wording), **void})
            yield table._replace(note="These amounts are void, and any that has been paid must be paid back.")
            continue
        columns: dict[str, Callable[[Any], object]] = {
            "Expiry": lambda line: "" if line.right and all_expiries else expiry_label(line.expiry),
            f"Withdrawn {wording.strike}": attrgetter("strike"),
            f"Restored {wording.strike}": attrgetter("old_strike"),
            f"Withdrawn {wording.size}": attrgetter("size"),
            f"Restored {wording.size}": attrgetter("old_size"),
            "Restored version": lambda line: line.old_version if line.version != line.old_version else None,
            "Restored letter": lambda line: (line.old_designation or "–") * (line.designation != line.old_designation),
            "Positions": lambda line: f"÷ {line.position_factor}" if line.position_factor > 1 else None,
        }
        lines.sort(key=lambda line: (line.old_strike or 0, line.old_version, line.old_size))
        table = _distinct(_table(f"{code}: terms restored", lines, columns))
        yield table._replace(note="These series are no longer adjusted, and go back to their terms before the event.")


def _equalisation(code: str, lines: Lines, wording: Wording) -> Table:
    adjusted = [line for line in lines if not line.reason]
    return _table(
        code,
        adjusted,
        {
            "Expiry": lambda line: expiry_label(line.expiry),
            "Right": lambda line: capital(line.right),
            f"Old {wording.strike}": attrgetter("old_strike"),
            f"New {wording.strike}": attrgetter("strike"),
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
        f"Old {wording.size}": attrgetter("old_size"),
        f"New {wording.size}": attrgetter("size"),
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
