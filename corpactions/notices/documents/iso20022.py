"""A notice as an ISO 20022 notification or cancellation advice."""

from collections.abc import Iterator
from textwrap import shorten
from typing import NamedTuple

from django.conf import settings
from django.urls import reverse

from corpactions.notices.content.model import Block, Bullets, Equation, TableBlock, Text
from corpactions.notices.documents.iso_events import OTHER, EventCoding, coding_of
from corpactions.notices.documents.iso_extension import EXTENSION as EXTENSION
from corpactions.notices.documents.iso_extension import write_extension
from corpactions.notices.documents.printable import DEMONSTRATION
from corpactions.notices.documents.xml_writer import Tree, XmlWriter
from corpactions.notices.models import Notice

_LONGEST_TEXT, _LONGEST_REASON = 8000, 140
_ALL_ACCOUNTS = {"ForAllAccts": {"IdCd": "GENR"}}


class Place(NamedTuple):
    event_id: str
    notification_type: str
    previous_number: str | None
    is_settled: bool


def render_seev031(notice: Notice) -> bytes:
    content, place, coding = notice.text, place_of(notice), _coding(notice)
    body = {
        "NtfctnGnlInf": {
            "NtfctnId": notice.number,
            "NtfctnTp": place.notification_type,
            "PrcgSts": {"Cd": _status(settled=place.is_settled)},
        },
        "PrvsNtfctnId": place.previous_number and {"Id": place.previous_number},
        "CorpActnGnlInf": _event(place, coding) | {"UndrlygScty": {"FinInstrmId": {"ISIN": notice.isin}}},
        "AcctDtls": _ALL_ACCOUNTS,
        "CorpActnDtls": _details(notice, coding),
        "AddtlInf": {
            # Only the narrative may repeat what has a field of its own, but an event with no code must be described.
            "AddtlTxt": _in_english(content.the_event.words if coding == OTHER else "", content.remarks),
            "NrrtvVrsn": _in_english(*_paragraphs(notice)),
            "Dsclmr": _in_english(*_disclaimers(notice)),
            "PtyCtctNrrtv": _in_english(*content.venue.contacts),
            "URLAdr": {"Lang": "en", "URLAdr": _link(notice)},
        },
        "Offerr": (bidder := content.the_event.terms.get("bidder")) and {"NmAndAdr": {"Nm": bidder}},
    }
    return _document("seev.031.001.16", "CorpActnNtfctn", body, notice)


def render_seev039(notice: Notice) -> bytes:
    content = notice.text
    body = {
        "CxlAdvcGnlInf": {
            "CxlRsnCd": "PROC" if content.own_mistake else "WITH",
            "CxlRsn": _short_reason(content.remarks),
            "PrcgSts": _status(settled=False),
        },
        "CorpActnGnlInf": _event(place_of(notice), _coding(notice)) | {"FinInstrmId": {"ISIN": notice.isin}},
        "AcctsDtls": _ALL_ACCOUNTS,
        "AddtlTxt": _in_pieces(*_paragraphs(notice), *_disclaimers(notice), _link(notice)),
    }
    return _document("seev.039.001.13", "CorpActnCxlAdvc", body, notice)


def _coding(notice: Notice) -> EventCoding:
    return coding_of(notice.text.the_event.type, notice.text.the_event.terms)


def _status(*, settled: bool) -> Tree:
    return {"EvtCmpltnsSts": "COMP" if settled else "INCO", "EvtConfSts": "CONF" if settled else "UCON"}


def _event(place: Place, coding: EventCoding) -> Tree:
    return {
        "CorpActnEvtId": place.event_id,
        "EvtTp": {"Cd": coding.code},
        "MndtryVlntryEvtTp": {"Cd": coding.participation},
    }


def _details(notice: Notice, coding: EventCoding) -> Tree:
    day = {"Dt": notice.ex_date} if notice.ex_date and not takes_back(notice) else {"DtCd": {"Cd": "UKWN"}}
    meeting, announced = notice.text.the_event.meeting_date, notice.text.the_event.terms.get("announced_on")
    # The standard allows a new name only in an event that is a change of name.
    company = notice.text.company
    new_name = company.new_name if company and coding.code == "CHAN" else None
    return {
        "DtDtls": {
            "AnncmntDt": announced and {"Dt": {"Dt": announced}},
            "FctvDt": day if coding.has_effective_date else None,
            "MtgDt": meeting and {"Dt": {"Dt": meeting}},
            "ExDvddDt": day if coding.has_ex_date else None,
        },
        "DvddTp": coding.dividend_type and {"Cd": coding.dividend_type},
        "ChngTp": new_name and {"Cd": "NAME"},
        "FllwngEvtTpInd": coding.following_event and {"Cd": coding.following_event},
        "AddtlInf": new_name and {"NewCpnyNm": new_name},
    }


def _short_reason(remarks: str) -> str | None:
    """Cut between words, so that no figure is cut in two. The whole reason is in the text."""
    return shorten(remarks, _LONGEST_REASON, placeholder=" ...", break_on_hyphens=False, break_long_words=False) or None


def _paragraphs(notice: Notice) -> Iterator[str]:
    """The notice as plain text, without its attachment."""
    content = notice.text
    yield f"{content.venue.name}, {content.title.lower()} {notice.number}: {content.headline}"
    yield "\n".join(f"{label}: {value}" for label, value in content.facts)
    for section in content.sections:
        yield section.heading
        yield from map(_as_text, section.blocks)


def _as_text(block: Block) -> str:
    match block:
        case Text():
            return block.text
        case Bullets():
            return "\n".join(f"- {item}" for item in block.items)
        case Equation():
            return f"{block.caption}\n{block.text}"
        case TableBlock():
            return "\n".join(" | ".join(row) for row in [block.headings, *block.rows])


def _disclaimers(notice: Notice) -> Iterator[str]:
    venue = notice.text.venue
    if venue.demonstration:
        yield DEMONSTRATION.format(operator=venue.operator)
    yield venue.legal_text


def _link(notice: Notice) -> str:
    return f"{settings.BASE_URL}{reverse('member-notice', args=[notice.pk])}"


def _in_english(*paragraphs: str) -> Tree | None:
    pieces = _in_pieces(*paragraphs)
    return {"Lang": "en", "AddtlInf": pieces} if pieces else None


def _in_pieces(*paragraphs: str) -> list[str]:
    """An element for each paragraph. One that is too long is cut at a space, so that no figure is cut in two."""
    pieces = []
    for paragraph in paragraphs:
        rest = paragraph.strip()
        while len(rest) > _LONGEST_TEXT:
            end = rest.rfind(" ", 0, _LONGEST_TEXT) + 1 or _LONGEST_TEXT
            pieces.append(rest[:end])
            rest = rest[end:]
        pieces.append(rest)
    return [piece for piece in pieces if piece]


def _document(message: str, root: str, body: Tree, notice: Notice) -> bytes:
    xml = XmlWriter()
    with xml.within("Document", xmlns=f"urn:iso:std:iso:20022:tech:xsd:{message}"), xml.within(root):
        xml.tree(body)
        with xml.within("SplmtryData"), xml.within("Envlp"):
            write_extension(xml, notice)
    return xml.output.getvalue()


def has_message(notice: Notice) -> bool:
    """A cancellation advice needs a notification before it, and an information notice gave none."""
    if notice.kind == Notice.Kind.CANCELLATION:
        return bool(notice.text.the_event.words)  # it has none if members never got the terms
    return notice.kind != Notice.Kind.INFORMATION


def takes_back(notice: Notice) -> bool:
    return notice.kind == Notice.Kind.RESCISSION


def cancels(notice: Notice) -> bool:
    """Whether its message is a cancellation advice rather than a notification."""
    return notice.kind == Notice.Kind.CANCELLATION or (takes_back(notice) and notice.called_off)


def place_of(notice: Notice) -> Place:
    """A notice's place in its sequence of messages. It rests on earlier notices alone, so it never changes."""
    earlier = Notice.objects.issued().filter(adjustment=notice.adjustment_id).order_by("position")
    if notice.position:
        earlier = earlier.filter(position__lt=notice.position)
    previous, cancellations = None, 0
    for one in filter(has_message, earlier):
        # The standard never revives a cancelled event, so whatever follows begins another.
        previous, cancellations = (None, cancellations + 1) if cancels(one) else (one.number, cancellations)
    # A replacement voids the message before it, but an equalisation notice adds to one that still applies.
    follows_as = "RMDR" if notice.kind == Notice.Kind.EQUALISATION else "REPL"
    return Place(
        event_id=f"ADJ{notice.adjustment_id}" + (f"-{cancellations + 1}" if cancellations else ""),
        notification_type=follows_as if previous else "NEWM",
        previous_number=previous,
        is_settled=notice.kind in (Notice.Kind.FINAL, Notice.Kind.EQUALISATION),
    )
