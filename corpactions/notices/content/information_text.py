"""Composes an information notice, which rests on no adjustment."""

from collections.abc import Iterator
from datetime import date

from corpactions.adjustments.models import FollowUp
from corpactions.engine.rounding import trimmed
from corpactions.errors import Refused
from corpactions.notices.content.blocks import letterhead, long_date, paragraphs, section, text
from corpactions.notices.content.model import FORMAT, Content, ContractContent, Fact, OwnCompany
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract


def compose_information(notice: Notice, *, today: date) -> Content:
    company, successor = _company(notice, today), _successor(notice.follow_up) if notice.follow_up else None
    headline = f"{successor.code} succeeds {successor.predecessor}" if successor else notice.headline
    blocks = [*([text(_succession(notice, successor))] if successor else []), *paragraphs(notice.remarks)]
    return Content(
        format=FORMAT,
        kind=notice.kind,
        title=notice.title,
        headline=f"{company.name}: {headline}" if company else headline,
        venue=letterhead(notice.venue),
        company=company,
        event=None,
        wording=None,
        calculation=None,
        cum_price=None,
        ratio=None,
        contracts=(_succeeded(successor),) if successor else (),
        remarks=notice.remarks,
        tracked=(),
        changes=(),
        facts=tuple(_facts(notice, company, successor)),
        sections=(section("Information", blocks),),
    )


def _company(notice: Notice, today: date) -> OwnCompany | None:
    """A final notice renames the stored company ahead of the day from which the new name holds."""
    if notice.company is None:
        return None
    name, isin = notice.company.known_as(today)
    return OwnCompany(name=name, isin=isin, new_name=None, new_isin=None)


def _successor(follow_up: FollowUp) -> Contract:
    contract = follow_up.contract
    if follow_up.state != FollowUp.State.DONE or contract is None or not (contract.code and contract.predecessor):
        raise Refused("The successor has been taken back, so there is nothing to announce. Discard this notice.")
    return contract


def _succession(notice: Notice, successor: Contract) -> str:
    assert successor.introduced_on is not None
    size = notice.venue.rulebook_on(successor.introduced_on).wording.size
    return (
        f"The new contract {successor.code}, with the standard {size} of {trimmed(successor.standard_size)}, succeeds"
        f" {successor.predecessor}. Its first trading day is {long_date(successor.introduced_on)}."
    )


def _succeeded(successor: Contract) -> ContractContent:
    old = successor.predecessor
    assert old is not None
    return ContractContent(
        **{name: getattr(old, name) for name in ("id", "code", "kind", "flex", "standard_size")},
        adjusted=None,
        reason=None,
        successor=True,
        successor_code=successor.code,
        successor_from=successor.introduced_on,
        deliverable=old.parts,
    )


def _facts(notice: Notice, company: OwnCompany | None, successor: Contract | None) -> Iterator[Fact]:
    if company:
        yield from (Fact("Company", company.name), Fact("ISIN", company.isin))
    if action := notice.own_action:
        yield Fact("Corporate action", action.event.name)
    if successor and successor.introduced_on:
        yield from (Fact("New contract", successor.code), Fact("First trading day", long_date(successor.introduced_on)))
    if notice.cites and notice.cites.issued_on:
        yield Fact("Follows", f"{notice.cites} of {long_date(notice.cites.issued_on)}")
