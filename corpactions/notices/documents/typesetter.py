"""A program: reads an order as JSON, and writes the PDF. Text reaches Typst as data, never as markup."""

import json
import sys
from functools import partial
from typing import Any

import typst

_MOST_TAGGED_ROWS = 200


def typeset(order: dict[str, Any]) -> bytes:
    compile_pdf: Any = partial(
        typst.compile,
        font_paths=[order["fonts"]],
        ignore_system_fonts=True,
        pdf_standards="a-2b",
        # Tagging every cell of a long table multiplies the size and the time.
        pdf_tags=sum(len(table["rows"]) for table in order["notice"]["tables"]) <= _MOST_TAGGED_ROWS,
        timestamp=order["timestamp"],
    )

    def has_glyph(character: str) -> bool:
        try:
            compile_pdf(b'#text(font: "Inter", sys.inputs.text)', sys_inputs={"text": character})
        except typst.TypstError:
            return False
        return True

    def typeset_with(replacements: dict[int, str]) -> bytes:
        data = json.dumps(_translated(order["notice"], replacements))
        return bytes(compile_pdf(order["template"], sys_inputs={"notice": data}))

    try:
        return typeset_with({})
    except typst.TypstError:
        # PDF/A forbids a missing glyph. Naming the character is better than an issued notice with no PDF.
        suspects = set(json.dumps(order["notice"], ensure_ascii=False)).union(map(chr, range(32)))
        return typeset_with({ord(one): f"[U+{ord(one):04X}]" for one in suspects if not has_glyph(one)})


def _translated(value: Any, replacements: dict[int, str]) -> Any:
    if isinstance(value, dict):
        return {key: _translated(inner, replacements) for key, inner in value.items()}
    if isinstance(value, list):
        return [_translated(inner, replacements) for inner in value]
    return value.translate(replacements) if isinstance(value, str) else value


if __name__ == "__main__":
    sys.stdout.buffer.write(typeset(json.load(sys.stdin.buffer)))
