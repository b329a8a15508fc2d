"""The tables of an attachment: new, previous and restored terms, fair values, and equalisation."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.rounding import plain
from corpactions.engine.rules import Wording
from corpactions.engine.treatments import Redelivered
from corpactions.notices.content.blocks import capital
from corpactions.notices.documents.attachment.tables import (
    AttachmentTable,
    Columns,
    Lines,
    distinct,
    expiry_label,
    identity_columns,
    series_columns,
    size_columns,
    table_of,
)

_GRID_WIDTH = 84  # characters of figures that fit across a page


def new_terms(outcome: Outcome, lines: Lines, layout: str) -> Iterable[AttachmentTable]:
    code, wording = outcome.code, outcome.situation.rulebook.wording
    if isinstance(outcome.treatment, Redelivered):
        return _same_terms(outcome, lines)
    if not outcome.is_option:
        return [_futures(code, lines, wording, is_forward=outcome.before.kind == "forward")]
    return (
        _grids(code, lines, wording, every_part=outcome.situation.prints_plain_tables)
        if layout == "grid"
        else [_versions(code, lines, wording)]
    )


def _same_terms(outcome: Outcome, lines: Lines) -> Iterator[AttachmentTable]:
    """Strikes and sizes stay, so there is a table only of what does change."""
    changed = [line for line in lines if not line.reason]
    suspended = [line for line in changed if line.suspended]
    columns = identity_columns(changed) if outcome.decision.identity != "unchanged" else {}
    if columns or changed[0].delivered_shares:
        share = outcome.new_underlying or outcome.situation.company
        columns[capital(outcome.situation.rulebook.wording.size)] = attrgetter("size")
        columns[f"Shares of {share.name_after} delivered"] = attrgetter("delivered_shares")
        ordered = sorted(changed, key=attrgetter("old_version", "old_designation", "size"))
        yield distinct(table_of(outcome.code, ordered, columns))._replace(note="Each row holds for every expiry.")
    if suspended:
        yield table_of(
            f"{outcome.code}: months suspended", suspended, {"Expiry": lambda line: expiry_label(line.expiry)}
        )


def _grids(code: str, lines: Lines, wording: Wording, *, every_part: bool) -> Iterator[AttachmentTable]:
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
        yield AttachmentTable(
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


def _versions(code: str, lines: Lines, wording: Wording) -> AttachmentTable:
    adjusted = sorted(
        (line for line in lines if not line.reason),
        key=attrgetter("old_version", "old_designation", "old_strike", "old_size"),
    )
    table = table_of(
        code,
        adjusted,
        {
            **identity_columns(adjusted),
            f"Old {wording.strike}": lambda line: plain(line.old_strike) + " (LEPO)" * line.lepo,
            f"New {wording.strike}": attrgetter("strike"),
            **size_columns(wording),
        },
    )
    return distinct(table)._replace(note="Each row holds for calls and puts in every adjusted expiry.")


def _futures(code: str, lines: Lines, wording: Wording, *, is_forward: bool) -> AttachmentTable:
    return table_of(
        code,
        lines,
        {
            "Expiry": lambda line: expiry_label(line.expiry),
            **identity_columns(lines),
            **size_columns(wording),
            "Old forward price" if is_forward else "Settlement price": attrgetter("settlement_price"),
            "New forward price" if is_forward else "Reference price": attrgetter("reference_price"),
            "Dividend for the EDSP": attrgetter("edsp_dividend"),
            "Note": lambda line: "Not adjusted" if line.reason else "Suspended" * line.suspended,
        },
    )


def restored_terms(code: str, lines: Lines, wording: Wording, *, all_expiries: bool) -> AttachmentTable:
    if lines[0].fair_value is not None:
        void = {"Withdrawn fair value": attrgetter("fair_value"), "Amount per contract": attrgetter("cash_settlement")}
        table = table_of(f"{code}: listed again", lines, {**series_columns(lines, wording), **void})
        return table._replace(note="These amounts are void, and any that has been paid must be paid back.")
    columns: Columns = {
        "Expiry": lambda line: "" if line.right and all_expiries else expiry_label(line.expiry),
        f"Withdrawn {wording.strike}": attrgetter("strike"),
        f"Restored {wording.strike}": attrgetter("old_strike"),
        f"Withdrawn {wording.size}": attrgetter("size"),
        f"Restored {wording.size}": attrgetter("old_size"),
        "Restored version": lambda line: line.old_version if line.version != line.old_version else None,
        "Restored letter": lambda line: (line.old_designation or "–") * (line.designation != line.old_designation),
        "Positions": lambda line: f"÷ {line.position_factor}" if line.position_factor > 1 else None,
    }
    ordered = sorted(lines, key=lambda line: (line.old_strike or 0, line.old_version, line.old_size))
    table = distinct(table_of(f"{code}: terms restored", ordered, columns))
    return table._replace(note="These series are no longer adjusted, and go back to their terms before the event.")


def previous_terms(code: str, lines: Lines, wording: Wording) -> Iterator[AttachmentTable]:
    """A correction's table from the terms that members have loaded to the right ones."""
    adjusted = [line for line in lines if not line.reason and line.previous_size is not None]
    if all((line.previous_strike, line.previous_size) == (line.strike, line.size) for line in adjusted):
        return
    columns: Columns = {
        "Expiry": lambda line: "" if line.right else expiry_label(line.expiry),
        f"Previous {wording.strike}": attrgetter("previous_strike"),
        f"Corrected {wording.strike}": attrgetter("strike"),
        f"Previous {wording.size}": attrgetter("previous_size"),
        f"Corrected {wording.size}": attrgetter("size"),
    }
    ordered = sorted(adjusted, key=lambda line: (line.previous_strike or 0, line.previous_size))
    table = distinct(table_of(f"{code}: from the previous terms", ordered, columns))
    yield table._replace(note="The previous terms are those that the replaced notice gave.")


def settled(code: str, lines: Lines, wording: Wording) -> Iterator[AttachmentTable]:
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


def equalisation(code: str, lines: Lines, wording: Wording) -> AttachmentTable:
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
