"""A calculation's lines as tables of text, for a notice's attachment and for the review."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.reversal import codes_kept
from corpactions.adjustments.models import Calculation
from corpactions.adjustments.models.calculations import LineQuerySet
from corpactions.engine.rules import Wording as Wording
from corpactions.notices.documents.attachment.tables import AttachmentTable, Lines, tidied
from corpactions.notices.documents.attachment.tables import expiry_label as expiry_label
from corpactions.notices.documents.attachment.terms import (
    equalisation,
    new_terms,
    previous_terms,
    restored_terms,
    settled,
)
from corpactions.notices.documents.spreadsheets import PREVIOUS_TERMS, SETTLEMENT_FIGURES

# Beyond either size nobody reads the tables, so the documents refer to the data files instead.
MOST_LINES = 25_000
MOST_ROWS = 5_000

_FIELDS = (
    *("code", "contract", "expiry", "right", "lepo", "reason", "settlement_price"),
    *("old_size", "old_strike", "old_version", "old_designation", "size", "strike", "version", "designation"),
    *("reference_price", "equalisation", "edsp_dividend", "position_factor", "suspended", "delivered_shares"),
    *SETTLEMENT_FIGURES,
    *PREVIOUS_TERMS,
)


def attachment(calculation: Calculation, *, layout: str) -> list[AttachmentTable] | None:
    """A run's tables in the layout "grid", "versions" or "equalisation". None if there is too much to print."""
    if calculation.line_count > MOST_LINES:
        return None
    tables, given = list(_tables(calculation, layout)), calculation.given
    if not given.prints_plain_tables:
        tables = list(filter(None, (tidied(table, given.rulebook.wording, given.event.currency) for table in tables)))
    return tables if sum(len(table.rows) for table in tables) <= MOST_ROWS else None


def _tables(calculation: Calculation, layout: str) -> Iterator[AttachmentTable]:
    wording, base = calculation.given.rulebook.wording, calculation.base
    if calculation.purpose == Calculation.Purpose.RESCISSION:
        assert base is not None
        renamed = codes_kept(calculation)
        for code, lines in _by_contract(base.lines.filter(reason="")):
            yield restored_terms(renamed.get(code, code), lines, wording, all_expiries=True)
        return
    outcomes = {outcome.code: outcome for outcome in calculation.outcomes}
    for code, lines in _by_contract(calculation.lines.all()):
        outcome = outcomes[code]
        if layout == "equalisation":
            if outcome.counts and outcome.counts.equalised:
                yield equalisation(code, lines, wording)
        elif outcome.decision.closes_out:
            yield from (_in_its_currency(table, outcome) for table in settled(code, lines, wording))
        elif outcome.adjusted:
            yield from (_in_its_currency(table, outcome) for table in new_terms(outcome, lines, layout))
            yield from previous_terms(code, lines, wording)
    if base and layout != "equalisation":
        left_alone = calculation.lines.exclude(reason="").values("series")
        for code, lines in _by_contract(base.lines.filter(reason="", series__in=left_alone)):
            yield restored_terms(code, lines, wording, all_expiries=False)


def _by_contract(lines: LineQuerySet) -> Iterator[tuple[str, Lines]]:
    for code, group in groupby(lines.in_reading_order().values_list(*_FIELDS, named=True), attrgetter("contract")):
        yield code, list(group)


def _in_its_currency(table: AttachmentTable, outcome: Outcome) -> AttachmentTable:
    old, new = outcome.before.currency, outcome.after.currency
    if old == new == outcome.situation.event.currency:
        return table
    words = f"Its prices are in {new}." if old == new else f"Old prices are in {old}, and new ones in {new}."
    return table._replace(note=f"{table.note} {words}".strip())
