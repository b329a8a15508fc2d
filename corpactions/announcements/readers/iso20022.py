"""Reads ISO 20022's notification (seev.031) and cancellation advice (seev.039), of any version."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element

from corpactions.announcements.readers import own_messages, xml_messages
from corpactions.announcements.readers.entries import Entry, Format, Reading, excerpt, is_isin, one_line
from corpactions.announcements.readers.event_codes import interpret
from corpactions.announcements.readers.notifications import (
    FUNCTIONS,
    INACTIVE_OPTIONS,
    NO_REFERENCE,
    Figures,
    Money,
    Movement,
    Notification,
    Option,
    Ratio,
    Security,
    Unusable,
    rate,
    ratio,
    unusable,
    usable,
)
from corpactions.announcements.readers.xml_messages import CANCELLATION, LINE
from corpactions.tabular import TableError
from corpactions.tabular.cells import quoted

_NUMBER = re.compile(r"\+?(?:[0-9]{1,18}(?:\.[0-9]{0,18})?|\.[0-9]{1,18})")
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[TZ+-].*)?")
_CURRENCY = re.compile("[A-Z]{3}")
_WITH_FIGURES = ("RateAndAmtDtls", "RateDtls", "PricDtls")
_TICKERS = ("TIKR", "TS")
_TRUE = ("true", "1")


def read_iso20022(text: str) -> Reading:
    entries = [_entry(message, at) for at, message in enumerate(xml_messages.messages(text), start=1)]
    if not entries:
        raise TableError(
            "The file is XML or HTML, but holds no ISO 20022 message. Only seev.031 and seev.039 are read."
        )
    notes = ["The file seems to hold MT messages too, which are not read."] if "{1:F01" in text else []
    return Reading(Format.ISO_20022, entries, notes)


def _entry(message: xml_messages.Message, at: int) -> Entry:
    root, header, faults = message.root, message.header, list(message.faults)
    entry = Entry(
        at=(at,),
        place=f"message {at}, line {message.line}",
        source=excerpt(message.text),
        sender=_reference(header, "Fr//BICFI", "Fr//AnyBIC", "Fr//Id", "Fr//Nm"),
        message_id=_reference(root, "NtfctnGnlInf/NtfctnId", "Id/Id") or _reference(header, "BizMsgIdr"),
        reference=_reference(root, "CorpActnGnlInf/CorpActnEvtId"),
        official_reference=_reference(root, "CorpActnGnlInf/OffclCorpActnEvtId"),
        new_name=_reference(root, "CorpActnDtls//NewCpnyNm"),
    )
    notification = _notification(root, header, faults)
    if notification.function is None and not faults:
        stated = _text(root, "NtfctnGnlInf/NtfctnTp") or ""
        faults.append(f"Line {root.get(LINE)}, NtfctnTp: {quoted(stated)} is no known function.")
    if (extension := own_messages.extension_of(root)) is not None:
        return own_messages.interpret(extension, notification, entry, faults)
    return interpret(notification, entry, faults)


def _notification(root: Element, header: Element, faults: list[str]) -> Notification:
    function = "CANC" if root.tag == CANCELLATION else _code(root, "NtfctnGnlInf/NtfctnTp", faults)
    details = root.findall("CorpActnDtls")
    options = [
        one for one in root.findall("CorpActnOptnDtls") if _text(one, "OptnAvlbtySts/Cd") not in INACTIVE_OPTIONS
    ]
    pages = root.find("Pgntn")

    def dates(name: str) -> list[date | Unusable]:
        return [_date(element) for part in (*details, *options) for element in part.iter(name)]

    return Notification(
        function=FUNCTIONS.get(function or ""),
        code=_code(root, "CorpActnGnlInf/EvtTp/Cd", faults),
        security=_underlying(root, faults),
        is_one_page_of_several=pages is not None and not _is_only_page(pages),
        has_choice=_text(root, "CorpActnGnlInf/MndtryVlntryEvtTp/Cd") in ("CHOS", "VOLU"),
        has_intermediate_security=root.find("IntrmdtScty") is not None,
        dividend_types=[_all_text(one) for one in root.findall("CorpActnDtls/DvddTp")],
        ex_dates=dates("ExDvddDt"),
        effective_dates=dates("FctvDt"),
        record_dates=dates("RcrdDt"),
        sent_on=next(iter(usable([_date(one) for one in header.findall("CreDt")])), None),
        figures=_figures(*details),
        options=[_option(one, faults) for one in options],
    )


def _is_only_page(pages: Element) -> bool:
    return (_text(pages, "PgNb") or "").lstrip("0") == "1" and _text(pages, "LastPgInd") in _TRUE


def _underlying(root: Element, faults: list[str]) -> Security:
    _code(root, "CorpActnGnlInf//ISIN", faults)
    # Versions differ in what they call it, and in whether it stands within the general information.
    paths = ("CorpActnGnlInf/UndrlygScty", "UndrlygScty", "CorpActnGnlInf/FinInstrmId", "CorpActnGnlInf/UndrlygSctyId")
    return next((_security(one) for path in paths for one in root.findall(path)), Security())


def _security(element: Element) -> Security:
    isin, name = _text(element, ".//ISIN"), _reference(element, ".//Desc")
    tickers = (one for one in element.iter("OthrId") if _text(one, "Tp/Cd", "Tp/Prtry") in _TICKERS)
    symbol = next((_reference(one, "Id") for one in tickers), None)
    if isin is None or is_isin(isin):
        return Security(isin, symbol, name)
    return Security(None, symbol, name, malformed_isin=isin)


def _option(element: Element, faults: list[str]) -> Option:
    currency = _text(element, "CcyOptn")
    return Option(
        code=_text(element, "OptnTp/Cd"),
        figures=_figures(element),
        securities=[_movement(one, faults) for one in element.findall("SctiesMvmntDtls")],
        cash=[_movement(one, faults) for one in element.findall("CshMvmntDtls")],
        security=next((_security(one) for one in element if one.tag in ("FinInstrmId", "SctyId")), None),
        currency=currency if _CURRENCY.fullmatch(currency or "") else None,
    )


def _movement(element: Element, faults: list[str]) -> Movement:
    side = _text(element, "CdtDbtInd")
    if side not in ("CRDT", "DBIT"):
        faults.append(f"{_where(element)}: the movement is neither a credit nor a debit (CdtDbtInd).")
    return Movement(side == "DBIT", _figures(element), next(map(_security, element.findall("SctyDtls")), None))


def _figures(*parts: Element) -> Figures:
    stated = [one for part in parts for group in part if group.tag in _WITH_FIGURES for one in group]

    def named(*names: str) -> Iterator[Element]:
        return (one for one in stated if one.tag in names)

    return Figures(
        gross=[_money(one) for one in named("GrssDstrbtnRate", "GrssDvddRate")],
        net=[_money(one) for one in named("NetDstrbtnRate", "NetDvddRate")],
        paid=[_price(one) for one in named("GncCshPricPdPerPdct")],
        offered=[_price(one) for one in named("GncCshPricRcvdPerPdct")],
        additional=[_ratio(one) for one in named("AddtlQtyForExstgScties")],
        replacing=[_ratio(one) for one in named("NewToOd")],
    )


def _date(element: Element) -> date | Unusable:
    """It is in `Dt`, `Dt/Dt` or `Dt/DtTm`, by version, and is all the text that the element has."""
    if match := _DATE.fullmatch(_all_text(element)):
        with suppress(ValueError):
            return date.fromisoformat(match[1])
    return _unusable(element, "is not a date")


def _money(element: Element, path: str = ".//Amt") -> Money | Unusable:
    amounts = element.findall(path)
    if len(amounts) == 1:
        amount, currency = _decimal(amounts[0]), amounts[0].get("Ccy", "")
        if amount is not None and _CURRENCY.fullmatch(currency):
            return rate(Money(amount, currency), _all_text(element).split(), _where(element))
    return _unusable(element, "is not an amount per share with a currency")


def _price(element: Element) -> Money | Unusable:
    if _text(element, "AmtPric/AmtPricTp") == "ACTU":
        return _money(element, "AmtPric/PricVal")
    return _unusable(element, "is not an actual price per share")


def _ratio(element: Element) -> Ratio | Unusable:
    received, held = (_decimal(element.find(f"QtyToQty/{name}")) for name in ("Qty1", "Qty2"))
    if received is None or held is None:
        return _unusable(element, "is not a ratio of two quantities")
    return ratio(received, held, _where(element))


def _decimal(element: Element | None) -> Decimal | None:
    text = "" if element is None else _all_text(element)
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def _unusable(element: Element, fault: str) -> Unusable:
    text = _all_text(element)
    return unusable(_where(element), text, "means that it is to be determined" if text == "UKWN" else fault)


def _where(element: Element) -> str:
    return f"Line {element.get(LINE)}, {element.tag}"


def _all_text(element: Element) -> str:
    return " ".join(" ".join(element.itertext()).split())


def _text(element: Element, *paths: str) -> str | None:
    """The text at the first of the paths that has any."""
    return next((text for path in paths for one in element.findall(path) if (text := (one.text or "").strip())), None)


def _code(element: Element, path: str, faults: list[str]) -> str | None:
    """The text of an element that may stand only once. A second that says something else is a fault."""
    code = _text(element, path)
    for other in element.findall(path)[1:]:
        if _all_text(other) != code:
            faults.append(f"{_where(other)}: {quoted(_all_text(other))} contradicts {quoted(code or '')}.")
    return code


def _reference(element: Element, *paths: str) -> str | None:
    text = _text(element, *paths)
    return None if text == NO_REFERENCE else one_line(text)
