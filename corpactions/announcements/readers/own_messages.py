"""Reads this product's own ISO 20022 messages, whose terms are in an extension and not in options and movements."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from xml.etree.ElementTree import Element

from corpactions.announcements.readers.entries import Entry, Function, Terms, is_isin, one_line
from corpactions.announcements.readers.notifications import Notification, Unusable
from corpactions.announcements.readers.xml_messages import LINE
from corpactions.engine.errors import not_one_of
from corpactions.engine.events import EVENT_TYPES
from corpactions.tabular.cells import quoted

_NAMESPACE = "urn:corpactions:adjustment:1"
_ISINS = {"new_isin": "new_isin", "acquirer_isin": "other_isin", "spun_off_isin": "other_isin"}
_TERM_IN_A_LIST = re.compile(r"([a-z_]+?)_([0-9]{1,3})_([a-z_]+)")


def extension_of(root: Element) -> Element | None:
    extensions = root.findall("SplmtryData/Envlp/Adjustment")
    return next((one for one in extensions if _NAMESPACE in one.attrib.values()), None)


def interpret(extension: Element, notification: Notification, entry: Entry, faults: Sequence[str]) -> Entry:
    """Fill in `entry`. It is complete if the engine accepts its terms, since the sender has made every choice."""
    doubts, where = list(faults), f"Line {extension.get(LINE)}"
    stated = {name: value for event in extension.findall("Event")[:1] for name, value in event.items() if name != LINE}
    event_type = stated.pop("type", "")
    if event_type not in EVENT_TYPES:
        doubts.append(f"{where}: {not_one_of(event_type[:40], EVENT_TYPES, what='type of event')}")
    for attribute, term in _ISINS.items():
        if (isin := extension.get(attribute)) and is_isin(isin):
            stated[term] = isin
        elif isin:
            doubts.append(f"{where}, {attribute}: {quoted(isin)} is not an ISIN.")
    entry = replace(
        entry,
        function=notification.function or Function.NEW,
        sender=entry.sender or one_line(extension.get("venue")),
        message_id=entry.message_id or one_line(extension.get("number")),
        isin=notification.security.isin,
        type=event_type if event_type in EVENT_TYPES else None,
        ex_date=_ex_date(extension, notification),
    )
    if entry.function is Function.CANCEL:
        return entry.judged(doubts)
    if (currency := one_line(extension.get("currency"))) is None:
        doubts.append(f"{where}: no currency is given.")
    return replace(entry, currency=currency, terms=_with_lists(stated)).judged(doubts)


def _ex_date(extension: Element, notification: Notification) -> date | None:
    """A rescission still has the old day in its extension, but calls it unknown in the standard's field."""
    try:
        day = date.fromisoformat(extension.get("ex_date", ""))
    except ValueError:
        return None
    standard = (*notification.ex_dates, *notification.effective_dates)
    return None if any(isinstance(other, Unusable) or other != day for other in standard) else day


def _with_lists(flat: Mapping[str, str]) -> Terms:
    """Turn numbered terms, such as `further_1_isin`, into a list again."""
    lists: dict[str, dict[int, dict[str, str]]] = {}
    terms: dict[str, str] = {}
    for name, value in flat.items():
        if match := _TERM_IN_A_LIST.fullmatch(name):
            lists.setdefault(match[1], {}).setdefault(int(match[2]), {})[match[3]] = value
        else:
            terms[name] = value
    return {**terms, **{name: [rows[at] for at in sorted(rows)] for name, rows in lists.items()}}
