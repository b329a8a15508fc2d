"""The pieces that a notice is made of, and small turns of phrase."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from corpactions.engine.formulas import Formula

Block = dict[str, Any]
Content = dict[str, Any]


def text(words: str) -> Block:
    return {"type": "text", "text": words}


def bullets(items: Iterable[str]) -> Block:
    return {"type": "list", "items": list(items)}


def formula(name: str, expression: Formula, *, result: str = "", caption: str = "") -> Block:
    tail = ["=", result] if result else []
    return {
        "type": "formula",
        "caption": caption,
        "pieces": [name, "=", *expression.typeset(), *tail],
        "text": " ".join([name, "=", expression.text(), *tail]),
    }


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Block:
    return {"type": "table", "headings": list(headings), "rows": [list(row) for row in rows]}


def section(heading: str, blocks: Iterable[Block]) -> Block:
    return {"heading": heading, "blocks": [block for block in blocks if block.get("items") != []]}


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def listed(words: Iterable[str]) -> str:
    """Such as "CG1, CG3 and LC6"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def mid_sentence(term: str) -> str:
    """Lower "Adjustment factor", but not a defined term such as "Ratio", "R-factor" or "VWAP"."""
    return term[0].lower() + term[1:] if " " in term and term[1:].islower() else term
