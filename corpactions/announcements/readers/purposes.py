"""Reads the purpose in NSE's and BSE's lists, such as "AGM/Dividend - Rs 2.50 Per Share/Bonus 1:1", as clauses."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from string import ascii_lowercase
from typing import NamedTuple

from corpactions.tabular.cells import quoted


class Dividend(NamedTuple):
    amount: Decimal | None
    is_special: bool = False


class Bonus(NamedTuple):
    new: int
    held: int


class FaceValueChange(NamedTuple):
    """A split or a consolidation."""

    old: Decimal
    new: Decimal


class Rights(NamedTuple):
    new: int
    held: int
    premium: Decimal | None
    """What is paid on top of the face value."""


class Unread(NamedTuple):
    """Words that no pattern reads."""

    reason: str
    type: str | None = None
    """The event that they seem to speak of."""


Clause = Dividend | Bonus | FaceValueChange | Rights | Unread


class Purpose(NamedTuple):
    clauses: tuple[Clause, ...]
    """Without those that change no contract, such as a meeting."""
    is_revised: bool = False
    may_change_face_value: bool = False


_LONGEST = 500

# A figure is whole only if no digit follows it closely: "0..30" and "0 .70" are not 0.
_FIGURE = r"(?:[1-9][0-9]?,[0-9]{3}|[1-9][0-9]{0,8}|0)(?:\.[0-9]{1,8})?+(?![ .,:]*+[0-9%])"
# "Rs.5" is five, but "Rs .5" and "Re.50" may well be a half.
_RUPEES = r"(?:rs\.?|re(?:\.(?![0-9][0-9]))?|inr|₹)(?: ?-)? ?"
_PER_SHARE = r"(?: ?pe?r| ?/)? ?(?:(?:equity|eq) )?(?:shares?|sh)\b"
_END = rf"(?: ?/-)?(?:/?{_PER_SHARE})?"
_GAP = r"[ :-]*+"
_RATIO = r"(?P<new>[1-9][0-9]{0,5}) ?: ?(?P<held>[1-9][0-9]{0,5})(?![.,:]?[0-9])"
_SPECIAL = r"(?:one time )?(?:special|spl\.?|sp) ?(?:interim )?"
_ORDINARY = r"(?:(?:first|second|third|fourth|[1-4](?:st|nd|rd|th)) )?(?:interim|int\.?|final|fin\.?|fnl)? ?"
_DIVIDEND = r"(?:dividend|di?v\.?)"


def _amount(name: str) -> str:
    """Without the rupees or "per share", a figure may be a percentage of the face value."""
    marked = rf"(?:(?:{_RUPEES}){{1,2}}|(?=[0-9.,]++(?: ?/-)?{_PER_SHARE}))"
    return rf"{_GAP}(?:(?:of|@) ?)?{marked}(?P<{name}>{_FIGURE}){_END}"


def _face_value(name: str) -> str:
    return rf"(?:{_RUPEES})?(?P<{name}>{_FIGURE}){_END}(?: each)?"


_NOTHING = re.compile(
    r"(?:adjourned )?(?:(?:annual|extra[ -]*ordinary) ?)?general ?meeting|[ae]\.?g\.?m\.?|eogm"
    r"|meeting of (?:equity )?shareholders|(?:annual )?book clos(?:ure|ing)|buy[ -]?back(?: of (?:equity )?shares?)?"
    r"|interest payment|interest(?! ?div)|income distribution \(?(?:invit|reits?|rites)\)?"
)
_PAYMENT = re.compile(
    rf"(?:(?P<special>{_SPECIAL})|{_ORDINARY}){_DIVIDEND}(?:{_amount('amount')})?"
    rf"(?: ?\(?(?:including|incl\.?) {_SPECIAL}{_DIVIDEND}{_amount('part')}\)?)?"
)
_BONUS = re.compile(rf"bonus(?: issue| shares)?{_GAP}{_RATIO}")
_SPLIT = re.compile(
    r"(?:(?:face value|fv|stock) ?)?"
    r"(?:spli?t(?: ?\(sub[ -]?division\))?|sub[ -]?division|(?P<consolidation>consolidation))"
    rf"(?: of (?:equity )?shares)?{_GAP}(?:fro?m ?)?{_face_value('old')} ?to ?{_face_value('new')}"
)
_RIGHTS = re.compile(
    rf"(?:rights?|rghts|rhts)(?: issue)?{_GAP}{_RATIO}(?: ?(?:@|at)? ?"
    rf"(?:(?P<par>par)\b|(?:a )?(?:premium|prem|prm)\.?{_GAP}(?:of )?{_face_value('premium')}))?"
)


def _figure(text: str) -> Decimal:
    return Decimal(text.replace(",", ""))


def _dividend(match: re.Match[str]) -> list[Clause]:
    amount = _figure(match["amount"]) if match["amount"] else None
    if match["part"] is None:
        return [Dividend(amount, is_special=bool(match["special"]))]
    part = _figure(match["part"])
    if amount is None or match["special"] or part >= amount:
        return [Unread("The special dividend does not fit into the dividend that includes it.", "special_dividend")]
    return [Dividend(amount - part), Dividend(part, is_special=True)]


def _face_value_change(match: re.Match[str]) -> list[Clause]:
    old, new = _figure(match["old"]), _figure(match["new"])
    if not (old and new) or old == new or (new > old) != bool(match["consolidation"]):
        return [Unread(f"The face values in {quoted(match[0])} do not fit its words.", "split")]
    return [FaceValueChange(old, new)]


def _rights(match: re.Match[str]) -> list[Clause]:
    premium = _figure(match["premium"]) if match["premium"] else Decimal(0) if match["par"] else None
    return [Rights(int(match["new"]), int(match["held"]), premium)]


_CLAUSES: tuple[tuple[re.Pattern[str], Callable[[re.Match[str]], list[Clause]]], ...] = (
    (_NOTHING, lambda match: []),
    (_PAYMENT, _dividend),
    (_BONUS, lambda match: [Bonus(int(match["new"]), int(match["held"]))]),
    (_SPLIT, _face_value_change),
    (_RIGHTS, _rights),
)
_JOINT = re.compile(r"(?:[ /+&,.;-]|and\b|plus\b)*+")
_REVISED = re.compile(
    r"\(*+ ?(?:\b(?:purposed?|book|closure|bc|record|start|end|dates?|and|rate) ){0,8}+\b(?:revised|updated)[ ).]*+$"
)
_FACE_VALUE_WORDS = re.compile(r"spli?t|\bfv|face val|sub[ -]?division|consolidat|reduction|cap red")
# Why words that are left unread need a person, and the event that they suggest. The first that fits counts.
_TOPICS = [
    (re.compile(pattern), reason, event_type)
    for pattern, reason, event_type in (
        (r"debenture|ncrps|\bncd|\bccd|pref", "Holders get debentures or preference shares, and not the share.", None),
        (r"warrant|partly", "The new shares are partly paid, or come with warrants.", None),
        (r"^(?!merger).*(?:de-? ?merger|spin[ -]?off)", "The list gives no terms for a demerger.", "spin_off"),
        (r"scheme|arrangement|amalgamation|merger", "The list gives no terms for a scheme or a merger.", None),
        (r"reduction|cap red", "The list gives no payment or share count for a capital reduction.", None),
        (r"^(?:(?:face value|fv|stock) ?)?(?:spli?t|consolidation)", "The face values cannot be read.", "split"),
        (r"^right", "The terms of the rights cannot be read.", "rights_issue"),
        (r"^bonus", "The terms of the bonus issue cannot be read.", "bonus_issue"),
    )
]


def _slips_of(word: str) -> Iterator[str]:
    """The word with one letter dropped, added, changed, or swapped with the next."""
    for at in range(len(word) + 1):
        start, end = word[:at], word[at:]
        yield from (start + end[1:], start + end[1:2] + end[:1] + end[2:])
        yield from (start + letter + rest for letter in ascii_lowercase for rest in (end, end[1:]))


# The lists are typed by hand. Only these words are put right, and never a figure.
_SPELLINGS = {
    slip: word
    for word in ("annual", "general", "meeting", "ordinary", "interim", "special", "dividend", "share", "purpose")
    for slip in _slips_of(word)
    if slip != "shares"
}
_WORD = re.compile("[a-z]+")
_DASHES = str.maketrans(dict.fromkeys("‐‑–—−", "-"))


@lru_cache(maxsize=2**12)
def read_purpose(text: str) -> Purpose:
    if len(text) > _LONGEST:
        return Purpose((Unread(f"The purpose is longer than {_LONGEST} characters."),), may_change_face_value=True)
    spelt = _WORD.sub(lambda word: _SPELLINGS.get(word[0], word[0]), " ".join(text.lower().translate(_DASHES).split()))
    # The mark counts only at the end. Between two amounts, it may mean that one replaces the other.
    words = _REVISED.sub("", spelt)
    return Purpose(tuple(_clauses(words)), words != spelt or "revised" in words, bool(_FACE_VALUE_WORDS.search(words)))


def _clauses(words: str) -> Iterator[Clause]:
    position = 0
    while (position := _after_joint(words, position)) < len(words):
        for pattern, read in _CLAUSES:
            if match := pattern.match(words, position):
                yield from read(match)
                position = match.end()
                break
        else:
            yield _unread(words[position:].rstrip(" /"))
            return


def _after_joint(words: str, position: int) -> int:
    joint = _JOINT.match(words, position)
    return joint.end() if joint else position


def _unread(rest: str) -> Unread:
    known = (Unread(reason, event_type) for topic, reason, event_type in _TOPICS if topic.search(rest))
    return next(known, Unread(f"The words {quoted(rest)} are not understood."))
