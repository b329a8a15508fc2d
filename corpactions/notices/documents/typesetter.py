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

    data = json.dumps(order["notice"], ensure_ascii=False)
    try:
        return bytes(compile_pdf(order["template"], sys_inputs={"notice": data}))
    except typst.TypstError:
        # PDF/A forbids a missing glyph. Naming the character is better than an issued notice with no PDF.
        missing = {ord(c): f"[U+{ord(c):04X}]" for c in set(data) if not c.isascii() and not has_glyph(c)}
        return bytes(compile_pdf(order["template"], sys_inputs={"notice": data.translate(missing)}))


if __name__ == "__main__":
    sys.stdout.buffer.write(typeset(json.load(sys.stdin.buffer)))
