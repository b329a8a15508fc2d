"""How one content differs from another, line by line, for the approver who has seen the first."""

from collections.abc import Iterator
from difflib import Differ

from corpactions.notices.content.model import Block, Bullets, Content, TableBlock


def differences(old: Content, new: Content) -> list[tuple[str, str]]:
    """Each line that was "removed" or "added", in reading order."""
    kinds = {"- ": "removed", "+ ": "added"}
    compared = Differ().compare(list(_lines(old)), list(_lines(new)))
    return [(kinds[line[:2]], line[2:]) for line in compared if line[:2] in kinds]


def lines_of(block: Block) -> list[str]:
    if isinstance(block, Bullets):
        return list(block.items)
    return [" | ".join(row) for row in block.rows] if isinstance(block, TableBlock) else [block.text]


def _lines(content: Content) -> Iterator[str]:
    yield from (f"{label}: {value}" for label, value in content.facts)
    for section in content.sections:
        yield from (f"{section.heading}: {line}" for block in section.blocks for line in lines_of(block))
    if content.calculation:
        yield f"Attachment: from calculation {content.calculation}"
    venue = content.venue
    yield from (f"Letterhead: {line}" for line in (venue.operator, venue.address, *venue.contacts, venue.legal_text))
