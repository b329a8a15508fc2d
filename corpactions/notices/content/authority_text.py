"""The rule or policy that a notice cites, as far as the rulebook names one."""

from collections.abc import Iterator

from corpactions.notices.content.blocks import listed, text
from corpactions.notices.content.model import Block
from corpactions.notices.content.subject import Subject


def cited_rules(subject: Subject, *, options_only: bool = False) -> Iterator[Block]:
    authority = subject.rulebook.authority
    if authority.document is None:
        return
    present = {outcome.before.kind for outcome in subject.adjusted(*["option"] * options_only)}
    sections = [
        f"section {section} for {kind.replace('_', ' ')}s"
        for kind, section in authority.sections.get(subject.event.type, {}).items()
        if kind in present
    ]
    yield text(f"This notice is issued under the {authority.document}{f': {listed(sections)}' if sections else ''}.")
