"""The table of series that a corrected or rescinded notice adjusted, and that are adjusted no longer."""

from operator import attrgetter

from corpactions.engine.rules import Wording
from corpactions.notices.documents.attachment.columns import expiry_label, series_columns
from corpactions.notices.documents.attachment.tables import Columns, Lines, Table, distinct, table_of


def restored_terms(code: str, lines: Lines, wording: Wording, *, all_expiries: bool) -> Table:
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
