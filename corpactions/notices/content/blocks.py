"""The pieces that a notice is made of, and small turns of phrase."""

import re
from collections.abc import Iterable, Sequence

from corpactions.engine.formulas import Formula
from corpactions.engine.phrases import long_date as long_date
from corpactions.notices.content.model import Block, Bullets, Equation, Letterhead, Section, TableBlock, Text
from corpactions.reference.models import Venue


def text(words: str) -> Text:
    return Text(text=words)


def bullets(items: Iterable[str]) -> Bullets:
    return Bullets(items=tuple(items))


def formula(name: str, expression: Formula, *, result: str = "", caption: str = "") -> Equation:
    expression = expression.with_amounts()
    tail = ["=", result] if result else []
    pieces = [name, "=", *expression.typeset(), *tail]
    return Equation(caption=caption, pieces=pieces, text=" ".join([name, "=", expression.text(), *tail]))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> TableBlock:
    return TableBlock(headings=tuple(headings), rows=tuple(map(tuple, rows)))


def section(heading: str, blocks: Iterable[Block]) -> Section:
    return Section(heading=heading, blocks=tuple(block for block in blocks if block != bullets([])))


def paragraphs(typed: str) -> list[Block]:
    return [text(paragraph) for paragraph in re.split(r"\n\s*\n", typed.replace("\r", "")) if paragraph.strip()]


def letterhead(venue: Venue) -> Letterhead:
    same = {name: getattr(venue, name) for name in Letterhead.model_fields}
    return Letterhead(**same | {"contacts": [line.strip() for line in venue.contacts.splitlines() if line.strip()]})


def listed(words: Iterable[str]) -> str:
    """Such as "CG1, CG3 and LC6"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def mid_sentence(term: str) -> str:
    """Lower "Adjustment factor", but not a defined term such as "Ratio", "R-factor" or "VWAP"."""
    return term[0].lower() + term[1:] if " " in term and term[1:].islower() else term
