"""Reads ISO 15022's corporate action notification, the MT564."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal

from corpactions.announcements.readers import fin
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
from corpactions.tabular.cells import quoted

_SEQUENCES = frozenset(
    ("GENL", "LINK", "REVR", "USECU", "FIA", "ACCTINFO", "INTSEC", "CADETL", "CAOPTN", "SECMOVE", "CASHMOVE", "ADDINFO")
)
_AMOUNT = r"(?P<currency>[A-Z]{3})(?P<amount>[0-9]{1,14},[0-9]{0,14})"
_AMOUNTS = {
    "92F": re.compile(_AMOUNT),
    "92H": re.compile(rf"{_AMOUNT}/[A-Z]{{4}}"),
    "92J": re.compile(rf"[A-Z0-9]{{4}}/{_AMOUNT}(?:/[A-Z]{{4}})?"),
    "90B": re.compile(rf"ACTU/{_AMOUNT}"),
}
# A whole count is plain enough without the comma that the standard asks for.
_COUNT = r"([0-9]{1,14}(?:,[0-9]{0,14})?)"
_RATIO = re.compile(f"{_COUNT}/{_COUNT}")
_DATE = re.compile(r"([0-9]{8})(?:[0-9]{6}(?:,[0-9]{1,3})?(?:/N?[0-9]{2,4})?)?")
_OPEN = ("UKWN", "OPEN")
_OTHER_IDENTIFIER = re.compile(r"/|CUSIP |SEDOL |UKWN$")


def read_mt564(text: str) -> Reading:
    notes: list[str] = []
    entries = [_entry(message, at) for at, message in enumerate(fin.messages(text, notes), start=1)]
    return Reading(Format.MT564, entries, notes)


class _Fields:
    """Finds the fields of some sequences by their number and qualifier, whatever their letter."""

    def __init__(self, sequences: Iterable[fin.Sequence], faults: list[str]) -> None:
        self._faults = faults
        self._by_name: dict[str, list[fin.Field]] = {}
        for sequence in sequences:
            for field in sequence.fields:
                self._by_name.setdefault(f"{field.tag[:2]} {field.qualifier or ''}".strip(), []).append(field)

    def all(self, name: str) -> list[fin.Field]:
        return self._by_name.get(name, [])

    def one(self, name: str) -> fin.Field | None:
        """A field that may stand only once. A second that says something else is a fault."""
        if not self.all(name):
            return None
        first, *others = self.all(name)
        if other := next((one for one in others if one.lines != first.lines), None):
            self._faults.append(f"{other.where}: {quoted(other.value)} contradicts line {first.line}.")
        return first

    def code(self, name: str) -> str | None:
        """None if it is a sender's own, which may look like one of the standard's."""
        field = self.one(name)
        return field.value if field and not field.scheme else None

    def reference(self, name: str) -> str | None:
        field = self.one(name)
        return one_line(field.value) if field and field.value != NO_REFERENCE else None

    def dates(self, qualifier: str) -> list[date | Unusable]:
        return [_date(field) for field in self.all(f"98 {qualifier}")]

    def security(self) -> Security | None:
        field = self.one("35")
        return _security(field) if field else None

    def figures(self) -> Figures:
        return Figures(
            gross=[_money(field) for field in self.all("92 GRSS")],
            net=[_money(field) for field in self.all("92 NETT")],
            paid=[_money(field) for field in self.all("90 PRPP")],
            offered=[_money(field) for field in self.all("90 OFFR")],
            additional=[_ratio(field) for field in self.all("92 ADEX")],
            replacing=[_ratio(field) for field in self.all("92 NEWO")],
        )


def _entry(message: fin.Message, at: int) -> Entry:
    body, faults = message.body, list(message.faults)
    general = _Fields(body.named("GENL") or [body], faults)  # not its linkages, which refer to other events
    new_name = next((field for one in body.named("CADETL") for field in one.fields if field.qualifier == "NAME"), None)
    entry = Entry(
        at=(at,),
        place=f"message {at}, line {message.line}",
        source=excerpt(message.text),
        sender=message.sender,
        message_id=general.reference("20 SEME"),
        reference=general.reference("20 CORP"),
        official_reference=general.reference("20 COAF"),
        new_name=one_line(" ".join(new_name.lines)) if new_name else None,
    )
    notification = _notification(body, general, faults)
    if message.type not in (None, "564"):
        unread = Notification(function=None, code=None, security=notification.security)
        return interpret(unread, entry).referred(f"It is an MT{message.type}, and only an MT564 is read.")
    unknown = [one for one in body.walk() if one is not body and one.name not in _SEQUENCES]
    faults += [f"Line {one.line}: an MT564 has no sequence {quoted(one.name)}." for one in unknown]
    if notification.function is None:
        field = general.one("23")
        faults.append(
            f"{field.where}: {quoted(field.value)} is no known function."
            if field
            else f"Line {message.line}: the message has no function (23G)."
        )
    return interpret(notification, entry, faults)


def _notification(body: fin.Sequence, general: _Fields, faults: list[str]) -> Notification:
    event = _Fields(body.walk(skipping=("CAOPTN", "INTSEC", "FIA", "LINK")), faults)
    options = [one for one in body.named("CAOPTN") if _Fields([one], faults).code("22 OSTA") not in INACTIVE_OPTIONS]
    within_options = [inner for option in options for inner in option.walk(skipping=("FIA",))]
    dated = _Fields([*body.walk(skipping=("CAOPTN", "INTSEC", "FIA")), *within_options], faults)
    function = (general.code("23") or "").partition("/")[0]
    return Notification(
        function=FUNCTIONS.get(function),
        code=general.code("22 CAEV"),
        security=_Fields(body.named("USECU"), faults).security() or Security(),
        cancels_payment_advice=function == "CANC" and any(one.value == "CAPA" for one in event.all("22 ADDB")),
        is_one_page_of_several=any(not re.fullmatch("0*1/(ONLY|LAST)", one.value) for one in general.all("28")),
        has_choice=general.code("22 CAMV") in ("CHOS", "VOLU"),
        has_intermediate_security=bool(body.named("INTSEC")),
        dividend_types=[f"{one.scheme}/{one.value}" if one.scheme else one.value for one in dated.all("22 DIVI")],
        ex_dates=dated.dates("XDTE"),
        effective_dates=dated.dates("EFFD"),
        record_dates=dated.dates("RDTE"),
        sent_on=next(iter(usable(general.dates("PREP"))), None),
        figures=event.figures(),
        options=[_option(one, faults) for one in options],
    )


def _option(sequence: fin.Sequence, faults: list[str]) -> Option:
    fields = _Fields([sequence], faults)
    currency = fields.code("11 OPTN")
    return Option(
        code=fields.code("22 CAOP"),
        figures=fields.figures(),
        securities=[_movement(one, faults) for one in sequence.named("SECMOVE")],
        cash=[_movement(one, faults) for one in sequence.named("CASHMOVE")],
        security=fields.security(),
        currency=currency if re.fullmatch("[A-Z]{3}", currency or "") else None,
    )


def _movement(sequence: fin.Sequence, faults: list[str]) -> Movement:
    fields = _Fields([sequence], faults)
    side = fields.code("22 CRDB")
    if side not in ("CRED", "DEBT"):
        faults.append(f"Line {sequence.line}: the movement is neither a credit nor a debit (22H::CRDB).")
    return Movement(side == "DEBT", fields.figures(), fields.security())


def _security(field: fin.Field) -> Security:
    lines, isin = field.lines, None
    if lines[0].startswith("ISIN"):
        isin, lines = lines[0].removeprefix("ISIN").strip(), lines[1:]
    symbol = one_line(next((line.removeprefix("/TS/") for line in lines if line.startswith("/TS/")), None))
    name = one_line(next((line for line in lines if not _OTHER_IDENTIFIER.match(line)), None))
    if isin is None or is_isin(isin):
        return Security(isin, symbol, name)
    return Security(None, symbol, name, malformed_isin=isin)


def _date(field: fin.Field) -> date | Unusable:
    if match := _DATE.fullmatch(field.value):
        with suppress(ValueError):
            return date.fromisoformat(match[1])
    return _unusable(field, "is not a date")


def _money(field: fin.Field) -> Money | Unusable:
    if field.tag in _AMOUNTS and (match := _AMOUNTS[field.tag].fullmatch(field.value)):
        return rate(Money(_decimal(match["amount"]), match["currency"]), field.value.split("/"), field.where)
    if field.tag in ("92A", "90A"):
        return _unusable(field, "is a percentage, not an amount per share")
    return _unusable(field, "is not an amount per share, with a currency and a decimal comma")


def _ratio(field: fin.Field) -> Ratio | Unusable:
    if field.tag == "92D" and (match := _RATIO.fullmatch(field.value)):
        return ratio(_decimal(match[1]), _decimal(match[2]), field.where)
    return _unusable(field, "is not a ratio of two quantities")


def _unusable(field: fin.Field, fault: str) -> Unusable:
    return unusable(field.where, field.value, "means that it is to be determined" if field.value in _OPEN else fault)


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))
