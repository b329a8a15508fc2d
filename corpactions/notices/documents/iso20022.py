"""A notice as ISO 20022. The standard has no place for series, so they go in an extension; see docs/members.md."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

from corpactions.engine.rounding import plain
from corpactions.notices.documents.spreadsheets import LINE_FIGURES, new_underlying
from corpactions.notices.models import Notice

EXTENSION = "urn:corpactions:adjustment:1"

_EVENT_CODES = {
    "special_dividend": "DVCA",
    "ordinary_dividend": "DVCA",
    "capital_repayment": "CAPD",
    "bonus_issue": "BONU",
    "rights_issue": "RHDI",
    "spin_off": "SOFF",
    "merger": "MRGR",
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def render_seev031(notice: Notice) -> bytes:
    content, earlier = notice.content, notice.replaces or notice.cites
    day = {"Dt": notice.ex_date} if notice.ex_date else {"DtCd": {"Cd": "UKWN"}}
    body = {
        "NtfctnGnlInf": {
            "NtfctnId": notice.number,
            "NtfctnTp": "REPL" if earlier else "NEWM",
            "PrcgSts": {"Cd": _status(settled=notice.has_figures)},
        },
        "PrvsNtfctnId": earlier and {"Id": earlier.number},
        "CorpActnGnlInf": _event(notice) | {"UndrlygScty": {"FinInstrmId": {"ISIN": content["company"]["isin"]}}},
        "AcctDtls": {"ForAllAccts": {"IdCd": "GENR"}},
        "CorpActnDtls": {"DtDtls": {"ExDvddDt": day}},
    }
    return _document("seev.031.001.16", "CorpActnNtfctn", body, notice)


def render_seev039(notice: Notice) -> bytes:
    content = notice.content
    body = {
        "CxlAdvcGnlInf": {"CxlRsnCd": "WITH", "CxlRsn": content["remarks"][:140], "PrcgSts": _status(settled=False)},
        "CorpActnGnlInf": _event(notice) | {"FinInstrmId": {"ISIN": content["company"]["isin"]}},
        "AcctsDtls": {"ForAllAccts": {"IdCd": "GENR"}},
    }
    return _document("seev.039.001.13", "CorpActnCxlAdvc", body, notice)


def _status(*, settled: bool) -> dict[str, str]:
    return {"EvtCmpltnsSts": "COMP" if settled else "INCO", "EvtConfSts": "CONF" if settled else "UCON"}


def _event(notice: Notice) -> dict[str, Any]:
    event = notice.content["event"]
    code = _EVENT_CODES.get(event["type"], "OTHR")
    if event["type"] == "split":
        code = "SPLF" if Decimal(event["terms"]["new_shares"]) > Decimal(event["terms"]["old_shares"]) else "SPLR"
    return {"CorpActnEvtId": f"ADJ{notice.adjustment_id}", "EvtTp": {"Cd": code}, "MndtryVlntryEvtTp": {"Cd": "MAND"}}


def _document(message: str, root: str, body: dict[str, Any], notice: Notice) -> bytes:
    xml, content = _Writer(), notice.content
    with xml.within("Document", xmlns=f"urn:iso:std:iso:20022:tech:xsd:{message}"), xml.within(root):
        xml.tree(body)
        with (
            xml.within("SplmtryData"),
            xml.within("Envlp"),
            xml.within(
                "Adjustment",
                xmlns=EXTENSION,
                number=notice.number,
                kind=notice.kind,
                venue=content["venue"]["code"],
                currency=content["event"]["currency"],
                cum_price=content["cum_price"],
                ratio=content["ratio"],
                demonstration=content["venue"]["demonstration"],
                **new_underlying(content),
            ),
        ):
            _extension(xml, notice)
    return xml.output.getvalue()


def _extension(xml: "_Writer", notice: Notice) -> None:
    content = notice.content
    xml.empty("Event", type=content["event"]["type"], **content["event"]["terms"])
    xml.tree({"Remarks": content["remarks"] or None})
    for contract in content["contracts"]:
        keys = ("code", "kind", "standard_size", "adjusted", "successor", "successor_code")
        with xml.within("Contract", **{key: contract[key] for key in keys}):
            for part in contract["deliverable"]:
                xml.empty("Deliverable", isin=part["isin"], shares=part["shares"])
    if notice.calculation:
        lines = notice.calculation.lines.order_by("pk").values_list("code", "reason", *LINE_FIGURES)
        for code, reason, *figures in lines.iterator(chunk_size=5000):
            xml.empty("Series", id=code, adjusted=not reason, **dict(zip(LINE_FIGURES, figures, strict=True)))


class _Writer:
    """Writes as it goes, so that 200,000 series never stand in memory as a tree."""

    def __init__(self) -> None:
        self.output = io.BytesIO()
        self._xml = XMLGenerator(self.output, "utf-8", short_empty_elements=True)
        self._xml.startDocument()

    @contextmanager
    def within(self, tag: str, /, **attributes: object) -> Iterator[None]:
        given = {name: _text(value) for name, value in attributes.items() if value not in (None, "")}
        self._xml.startElement(tag, AttributesImpl(given))
        yield
        self._xml.endElement(tag)
        self._xml.ignorableWhitespace("\n")

    def empty(self, tag: str, /, **attributes: object) -> None:
        with self.within(tag, **attributes):
            pass

    def tree(self, elements: Mapping[str, Any]) -> None:
        for tag, value in elements.items():
            if isinstance(value, dict):
                with self.within(tag):
                    self.tree(value)
            elif value is not None:
                with self.within(tag):
                    self._xml.characters(_text(value))


def _text(value: object) -> str:
    if isinstance(value, str):
        return _NOT_XML.sub("\ufffd", value)
    return plain(value) if isinstance(value, Decimal) else str(value).lower()
