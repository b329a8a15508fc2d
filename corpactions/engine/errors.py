"""What the engine raises or warns of, and how a validation failure is put into words."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from enum import IntEnum
from typing import NamedTuple

from pydantic import ValidationError

_MOST_PROBLEMS_SHOWN = 20
_UNKNOWN_KEY = {"extra_forbidden", "unexpected_keyword_argument"}
_MISSING_KEY = {"missing", "missing_argument"}
# Each of these is the mark of a known slip, such as pence typed for pounds.
_LIKELY_SLIPS = {
    *("unusual_ratio", "unusual_rate", "reversed_split", "far_cum_price", "strikes_in_another_unit", "high_rate"),
    *("duplicate_event", "price_before_event", "prices_differ", "closed_on_ex_date"),
}


class Weight(IntEnum):
    TO_CHECK = 1
    LIKELY_SLIP = 2


class Warning(NamedTuple):
    """Something that the approver should look at, though it may well be right."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message

    @property
    def weight(self) -> Weight:
        """How much speaks for a mistake. It follows from the code, so stored warnings have one too."""
        return Weight.LIKELY_SLIP if self.code in _LIKELY_SLIPS else Weight.TO_CHECK

    @property
    def is_likely_slip(self) -> bool:
        return self.weight == Weight.LIKELY_SLIP


class Problem(NamedTuple):
    field: str
    reason: str

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}" if self.field else self.reason


class InputError(ValueError):
    """The input is impossible. Each problem names a field and a reason."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = problems
        lines = [str(problem) for problem in problems[:_MOST_PROBLEMS_SHOWN]]
        if len(problems) > _MOST_PROBLEMS_SHOWN:
            lines.append(f"and {len(problems) - _MOST_PROBLEMS_SHOWN:,} more")
        super().__init__("\n".join(lines))

    @property
    def in_words(self) -> str:
        """The faults as people read them who filled in a form, and have never seen the input's keys."""
        return re.sub(r"(?m)^(?:event\.)?(\w+):", lambda key: f"{key[1].replace('_', ' ').capitalize()}:", str(self))


class SelfCheckError(ArithmeticError):
    """A contract's value moved by more than rounding explains, so the result must not be used."""


def refuse(field: str, reason: str) -> InputError:
    return InputError(Problem(field, reason))


def as_sentence(reason: str) -> str:
    """The engine's reasons follow a field's name. Under a form's field they stand alone."""
    follows_name = reason.split()[0] in ("must", "is", "has", "cannot", "gives", "would", "takes", "needs")
    return f"This {reason}." if follows_name else f"{reason[0].upper()}{reason[1:]}."


def not_one_of(word: object, known: Iterable[str], *, what: str) -> str:
    """Say that a word is unknown, with the nearest known word or else all of them."""
    choices = sorted(known)
    nearest = get_close_matches(str(word), choices, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(choices)}"
    return f"unknown {what} {word!r}; {hint}"


def problems_of(error: ValidationError, *, under: str, known: Sequence[str]) -> list[Problem]:
    """Reword pydantic's findings about the object at `under`, whose keys may be `known`."""
    problems = []
    for finding in error.errors():
        field = ".".join(str(part) for part in (under, *finding["loc"]) if part != "")
        cause = finding.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            problems += [Problem(f"{field}.{p.field}".lstrip("."), p.reason) for p in cause.problems]
        elif finding["type"] in _UNKNOWN_KEY:
            problems.append(Problem(field, not_one_of(finding["loc"][-1], known, what="term")))
        elif finding["type"] in _MISSING_KEY:
            problems.append(Problem(field, "is required"))
        else:
            problems.append(Problem(field, str(cause or finding["msg"]).replace("Input should", "must")))
    return problems


def some_of(names: Sequence[str], *, most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
