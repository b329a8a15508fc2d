"""What reading a file of announcements gives, and what makes an entry complete."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from stdnum import isin as stdnum_isin

from corpactions.engine.errors import InputError
from corpactions.engine.events import EVENT_TYPES, Event, parse_event

TO_BE_DETERMINED = "to be determined"
LONGEST_SOURCE = 20_000

Terms = Mapping[str, str | Sequence[Mapping[str, str]]]
"""As `calculate` takes them: figures are text, and only a spin-off's further companies are a list."""

_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_LONGEST_TEXT = 140
_MOST_REASONS = 10
_NO_CURRENCY = "XXX"  # ISO 4217's code for none


class Format(StrEnum):
    MT564 = "MT564"
    ISO_20022 = "ISO 20022"
    EXCHANGE_LIST = "NSE or BSE list"
    PLAIN_TABLE = "plain table"


class Outcome(StrEnum):
    EVENT = "event"
    """It is complete."""
    PERSON = "person"
    """Somebody must look, and the rest of the entry is a prefill."""
    IGNORE = "ignore"
    """It is no concern of an exchange, whatever its function."""


class Function(StrEnum):
    NEW = "new"
    REPLACE = "replace"
    CANCEL = "cancel"


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """What one message says, or one row of a plain table, or an exchange's list for one symbol and ex-date."""

    at: tuple[int, ...]
    """The messages or rows of data that it covers, counted from 1."""
    place: str
    """Where that is in the file, in words."""
    source: str
    """The sender's text. Of a long message it is only the start."""
    outcome: Outcome = Outcome.PERSON
    reasons: tuple[str, ...] = ()
    """Why it is not complete, in sentences."""
    function: Function = Function.NEW

    sender: str | None = None
    message_id: str | None = None
    """The sender's for this message, by which a repeat is known."""
    reference: str | None = None
    """The sender's for the event, which all its messages share."""
    official_reference: str | None = None
    """The market's for the event, which all senders share."""

    isin: str | None = None
    symbol: str | None = None
    name: str | None = None
    new_name: str | None = None

    type: str | None = None
    ex_date: date | None = None
    currency: str | None = None
    """That of the amounts, which need not be the share's."""
    terms: Terms = field(default_factory=dict, hash=False)

    @property
    def why(self) -> str | None:
        return " ".join(self.reasons) or None

    @property
    def has_mistyped_isin(self) -> bool:
        """Whether the ISIN fails its check digit, so that it can be no listed company's."""
        return self.isin is not None and not stdnum_isin.is_valid(self.isin)

    def event(self, currency: str = _NO_CURRENCY) -> Event:
        """Its terms as the engine's event, in `currency` if it states none. Raises `InputError` if they make none."""
        stated = {"type": self.type, "ex_date": self.ex_date, "currency": self.currency or currency}
        return parse_event({**self.terms, **stated, "isin": self.isin})

    def ignored(self, reason: str) -> "Entry":
        return replace(self, outcome=Outcome.IGNORE, reasons=(reason,))

    def referred(self, *reasons: str) -> "Entry":
        """This entry, for a person to look at."""
        distinct = list(dict.fromkeys(reasons))
        if len(distinct) > _MOST_REASONS:
            distinct[_MOST_REASONS - 1 :] = [f"There are {len(distinct) - _MOST_REASONS + 1:,} more faults."]
        return replace(self, outcome=Outcome.PERSON, reasons=tuple(distinct))

    def judged(self, doubts: Iterable[str] = ()) -> "Entry":
        """This entry as complete, unless its reader has doubts, it lacks something or the engine refuses its terms."""
        reasons = list(doubts) or list(self._gaps())
        return self.referred(*reasons) if reasons else replace(self, outcome=Outcome.EVENT)

    def _gaps(self) -> Iterator[str]:
        if self.function is Function.CANCEL:
            if not (self.reference or self.official_reference or (self.ex_date and (self.isin or self.symbol))):
                yield "Nothing says which event is cancelled."
            return
        if not (self.isin or self.symbol):
            yield "The share is not identified."
        if self.ex_date is None:
            yield "No ex-date is given."
        if self.type is None:
            yield "The type of event is not given."
            return
        if (other := EVENT_TYPES[self.type].other_company) and "other_isin" not in self.terms:
            yield f"The ISIN of the {other.lower()} is not given."
        try:
            yield from (f"{_in_words(term)} is to be determined." for term in self.event().open_terms())
        except InputError as error:
            yield from (f"{_in_words(one.field.removeprefix('event.'))}: {one.reason}." for one in error.problems)


class Reading(NamedTuple):
    format: Format
    entries: list[Entry]
    notes: list[str]
    """What was passed over, and what looks odd. Whoever reads a file shows them."""


def is_isin(text: str) -> bool:
    """Whether it has the shape of one."""
    return _ISIN.fullmatch(text) is not None


def _in_words(term: str) -> str:
    return term.replace("_", " ").capitalize()


def digits(figure: Decimal) -> str:
    """A figure without an exponent, and without zeros after its last decimal."""
    text = f"{figure:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def excerpt(text: str) -> str:
    """The start of a sender's text, without the one character that a database cannot store."""
    return text[:LONGEST_SOURCE].replace("\0", "\ufffd")


def one_line(text: str | None) -> str | None:
    """A sender's name or reference, short and without control characters. None if it is empty."""
    start = (text or "").strip()[:_LONGEST_TEXT]
    if not start.isprintable():
        start = "".join(letter if letter.isprintable() else " " for letter in start)
    return " ".join(start.split()) or None
