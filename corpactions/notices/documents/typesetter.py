"""A program: reads an order as JSON, and writes the PDF. Text reaches Typst as data, never as markup.

PDF/A forbids a missing glyph, and whether one is missing can depend on a character's neighbours. So the text is tried
in ever plainer spellings, of which the last holds only what the font is known to have.
"""

import json
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import typst

Spelling = Callable[[str], str]

_MOST_TAGGED_ROWS = 200
_LINE_BREAK = re.compile("\r\n|[\r\v\f\x85\u2028\u2029]")
_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_UNUSUAL = re.compile("[^\n -~\xa0-\xac\xae-\u0148\u014a-\u017e–—‘’“”•…€−]")


def typeset(order: dict[str, Any]) -> bytes:
    compiler: Any = cache(partial(typst.Compiler, font_paths=[order["fonts"]], ignore_system_fonts=True))
    compile_pdf: Any = typst.compile

    def spelt(spelling: Spelling) -> bytes:
        pdf = compile_pdf(
            order["template"],
            sys_inputs={"notice": json.dumps(_respelt(order["notice"], spelling))},
            font_paths=[order["fonts"]],
            ignore_system_fonts=True,
            pdf_standards="a-2b",
            # Tagging every cell of a long table multiplies the size and the time.
            pdf_tags=sum(len(table["rows"]) for table in order["notice"]["tables"]) <= _MOST_TAGGED_ROWS,
            timestamp=order["timestamp"],
        )
        return bytes(pdf)

    @cache
    def prints(cluster: str) -> bool:
        sample = b'#set text(font: "Inter"); #for weight in (400, 600) { text(weight: weight, sys.inputs.text) }'
        try:
            compiler().compile(sample, sys_inputs={"text": f"a {cluster} "}, pdf_standards="a-2b")
        except typst.TypstError:
            return False
        return True

    def where_missing(text: str) -> str:
        return "".join(one if one.isascii() or prints(one) else _plainest(one) for one in _clusters(text))

    for spelling in (str, where_missing):
        try:
            return spelt(spelling)
        except typst.TypstError:
            continue
    return spelt(_plainest)


def _respelt(value: Any, spelling: Spelling) -> Any:
    if isinstance(value, dict):
        return {key: _respelt(inner, spelling) for key, inner in value.items()}
    if isinstance(value, list):
        return [_respelt(inner, spelling) for inner in value]
    if isinstance(value, str) and _UNUSUAL.search(value):
        return spelling(_visible(value))
    return value


def _visible(text: str) -> str:
    """Text without what only steers a display: a right-to-left override, for one, would turn 12 into 21."""
    text = _VARIATION_SELECTOR.sub("", _LINE_BREAK.sub("\n", text)).replace("\t", "\xa0\xa0\xa0 ")
    return unicodedata.normalize("NFC", "".join(map(_shown, text)))


def _shown(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Cf":
        return ""
    return _plainest(character) if category in ("Cc", "Cs") else character


def _clusters(text: str) -> Iterator[str]:
    """Each character with the marks that sit on it, since they are looked up in a font together."""
    start = 0
    for end in range(1, len(text) + 1):
        if end == len(text) or not unicodedata.category(text[end]).startswith("M"):
            yield text[start:end]
            start = end


def _plainest(text: str) -> str:
    """Naming a character is better than an issued notice with no PDF."""
    return _UNUSUAL.sub(lambda found: f"[U+{ord(found[0]):04X}]", text)


if __name__ == "__main__":
    sys.stdout.buffer.write(typeset(json.load(sys.stdin.buffer)))
