"""What an update or a correction says about the notice that it replaces."""

from collections.abc import Iterator

from corpactions.notices.content.blocks import Block, listed, table, text
from corpactions.notices.content.facts import tracked
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice


def changed_since(issued: Notice, subject: Subject) -> list[list[str]]:
    """Each item that differs from an issued notice, as it was and as it is."""
    old, new = dict(issued.content["tracked"]), {label: value for label, value in tracked(subject) if value}
    return [
        [label, old.get(label, "None"), new.get(label, "None")]
        for label in new | old
        if old.get(label) != new.get(label)
    ]


def changes_of(notice: Notice, subject: Subject) -> list[list[str]]:
    if notice.replaces is None or notice.kind == Notice.Kind.CANCELLATION:
        return []
    changes, calculation = changed_since(notice.replaces, subject), subject.calculation
    if notice.kind == Notice.Kind.EQUALISATION:
        now = "As in the attachment" if calculation and calculation.needs_equalisation else "None"
        changes.append(["Amounts", f"As in {notice.replaces.number}", now])
    elif calculation and (changed := calculation.summary["changed_lines"]):
        changes.append(
            ["Series", f"As in {notice.replaces.number}", f"{changed:,} of {calculation.line_count:,} differ"]
        )
    return changes


def about_changes(replaced: Notice, subject: Subject, changes: list[list[str]]) -> Iterator[Block]:
    words = f"This notice replaces {replaced.number}, which no longer applies."
    if replaced.kind == Notice.Kind.FINAL:
        words += " ".join(
            [" Its figures start from the terms that each series had before the event.", *_undone(subject)]
        )
    if replaced.kind == Notice.Kind.EQUALISATION:
        words += " Its amounts take the place of the earlier ones, and are not added to them."
    yield text(words)
    if changes:
        yield table(["Item", "Was", "Is now"], changes)


def _undone(subject: Subject) -> Iterator[str]:
    """What a member who has loaded the corrected notice must take back."""
    wrong = subject.corrected
    assert wrong is not None
    if amounts := Notice.in_force(subject.adjustment, Notice.Kind.EQUALISATION):
        yield f"The amounts in {amounts.number} no longer apply, and a corrected equalisation notice will follow."
    adjusted = {contract["code"] for contract in subject.adjusted()}
    if restored := [contract["code"] for contract in wrong.adjusted() if contract["code"] not in adjusted]:
        yield f"The adjustment of {listed(restored)} is reversed."
    succeeded = {contract["code"] for contract in subject.contracts if contract["successor"]}
    if alone := [row["code"] for row in wrong.contracts if row["successor"] and row["code"] not in succeeded]:
        yield f"There is no successor to {listed(alone)} after all."
    if (
        wrong.adjusted()
        and wrong.position_factor > 1
        and (restored or wrong.position_factor != subject.position_factor)
    ):
        yield (
            f"Positions that were multiplied by {wrong.position_factor} must first be put back to their number"
            " before the event."
        )
