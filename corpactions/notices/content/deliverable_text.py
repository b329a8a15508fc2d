"""What one contract delivers before and after, where that is a basket."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.baskets import DELIVERED
from corpactions.engine.rounding import as_decimal, trimmed
from corpactions.engine.treatments import Redelivered, Scaled
from corpactions.notices.content.blocks import table, text
from corpactions.notices.content.model import Block
from corpactions.notices.content.subject import Subject, codes
from corpactions.reference.deliverables import Part

_FRACTIONS = {
    "cash": "Only whole shares are delivered. A fraction of a share is settled in cash, at that share's price.",
    "dropped": "Only whole shares are delivered, and a fraction of a share is dropped.",
}
_NOTHING, _LATER = "–", "In the final notice"


class _Row(NamedTuple):
    name: str
    isin: str
    per_share: str
    before: str
    after: str


def deliverables(subject: Subject) -> Iterator[Block]:
    on_baskets = [one for one in subject.outcomes if one.after.deliverable and one.changes_anything]
    if not on_baskets:
        return
    if packaged := [
        one for one in on_baskets if isinstance(one.treatment, Redelivered) and one.treatment.by == "package"
    ]:
        yield text(
            f"The package method applies to {codes(packaged)}: prices and sizes stay, and the new shares join what"
            " each contract delivers."
        )
    alike: dict[tuple[Decimal, tuple[_Row, ...]], list[Outcome]] = {}
    for outcome in on_baskets:
        for old_size, new_size in _sizes(outcome):
            rows = tuple(_rows(outcome, old_size, new_size))
            if any(row.before != row.after for row in rows):
                alike.setdefault((old_size, rows), []).append(outcome)
    if not alike:
        return
    yield table(
        ["One contract of", "Shares of", "ISIN", "Per share", "Before", "After"],
        [
            [f"{codes(outcomes)}, {subject.wording.size} {trimmed(size)}" * (position == 0), *row]
            for (size, rows), outcomes in alike.items()
            for position, row in enumerate(rows)
        ],
    )
    counts = {row.after for _, rows in alike for row in rows} - {_NOTHING}
    # Before the calculation the table has only the standard size, and another may leave a fraction.
    if not (subject.calculation and all(count.isdecimal() for count in counts)):
        yield text(_FRACTIONS[subject.conventions.fractions])
    for outcome in on_baskets:
        yield from _cut_off(subject, outcome)


def _cut_off(subject: Subject, outcome: Outcome) -> Iterator[Block]:
    """The fraction that the table no longer shows, where the deliverable has been cut to whole shares."""
    treatment, parts = outcome.treatment, outcome.after.deliverable
    if not (isinstance(treatment, Redelivered) and treatment.whole_shares and treatment.shares and len(parts) == 1):
        return
    fate = "settled in cash, at the share's price" if subject.conventions.fractions == "cash" else "dropped"
    for size, _ in _sizes(outcome):
        if left := (treatment.shares - parts[0].count) * Fraction(size):
            yield text(
                f"Only whole shares are delivered. In each contract of {outcome.code}, the remaining"
                f" {trimmed(DELIVERED(as_decimal(left)))} of a share is {fate}."
            )


def _sizes(outcome: Outcome) -> list[tuple[Decimal, Decimal | None]]:
    """Each size that is listed, old and new. Before the calculation, the standard size stands for all."""
    if outcome.counts and outcome.counts.sizes:
        return [(move.old, move.new) for move in outcome.counts.sizes]
    size = outcome.before.standard_size
    return [(size, None if isinstance(outcome.treatment, Scaled) else size)]


def _rows(outcome: Outcome, old_size: Decimal, new_size: Decimal | None) -> Iterator[_Row]:
    situation, own = outcome.situation, outcome.situation.company
    parts = outcome.before.deliverable or (Part.of(own.name, own.isin, Fraction(1)),)
    before = {situation.party(part.isin): part for part in parts}
    after = {situation.party(part.isin): part for part in outcome.after.deliverable}
    for party in before | after:
        was = _delivered(before.get(party), old_size)
        if outcome.decision.deliverable is None and party == own:
            yield _Row(party.name, party.isin, _LATER, was, _LATER)
        elif part := after.get(party):
            yield _Row(part.name, part.isin, part.said, was, _delivered(part, new_size))
        else:
            yield _Row(party.name, party.isin, _NOTHING, was, _NOTHING)


def _delivered(part: Part | None, size: Decimal | None) -> str:
    if part is None or size is None:
        return _LATER if part else _NOTHING
    return trimmed(DELIVERED(as_decimal(part.count * Fraction(size))))
