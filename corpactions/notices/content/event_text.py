"""What a notice says about the event, and the rules that it cites."""

from collections.abc import Iterator

from corpactions.notices.content.blocks import listed, long_date, text
from corpactions.notices.content.model import Block
from corpactions.notices.content.subject import Subject


def about_event(subject: Subject) -> Iterator[Block]:
    action, event, company = subject.adjustment.action, subject.event, subject.situation.company
    names_say_it = subject.renames_only and (action.new_name or action.new_isin)
    sentences = [] if names_say_it else [f"{subject.terms_in_words().removesuffix('.')}."]
    if action.new_name:
        sentences.append(f"{company.name} is called {action.new_name} {subject.from_ex_date}.")
    if action.new_isin:
        sentences.append(
            f"The ISIN of {company.name} changes from {company.isin} to {action.new_isin} {subject.from_ex_date}."
        )
    if subject.calculation is None and action.subject_to_meeting:
        when = f" on {long_date(action.meeting_date)}" if action.meeting_date else ""
        sentences.append(f"This is subject to the approval of the shareholders' meeting{when}.")
    if event.ex_date is None and not any(one.decision.closes_out for one in subject.outcomes):
        sentences.append(f"The {'effective date' if subject.renames_only else 'ex-date'} has not been set.")
    yield text(" ".join(sentences))
    if subject.calculation is None and action.conditions:
        yield text(action.conditions)


def cited_rules(subject: Subject, *, options_only: bool = False) -> Iterator[Block]:
    authority = subject.authority
    if authority.document is None:
        return
    present = {outcome.before.kind for outcome in subject.adjusted() if outcome.is_option or not options_only}
    sections = [
        f"section {section} for {kind.replace('_', ' ')}s"
        for kind, section in authority.sections.get(subject.event.type, {}).items()
        if kind in present
    ]
    yield text(f"This notice is issued under the {authority.document}{f': {listed(sections)}' if sections else ''}.")
