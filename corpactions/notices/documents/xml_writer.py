"""Writes XML as it goes, so that 200,000 series never stand in memory as a tree."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any
from xml.sax.saxutils import XMLGenerator, quoteattr
from xml.sax.xmlreader import AttributesImpl

from corpactions.engine.rounding import plain
from corpactions.tabular.rendering import Writable, rendered

Tree = dict[str, Any]

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class XmlWriter:
    def __init__(self) -> None:
        self.output = io.BytesIO()
        self._xml = XMLGenerator(self.output, "utf-8", short_empty_elements=True)
        self._xml.startDocument()

    @contextmanager
    def within(self, tag: str, /, **attributes: object) -> Iterator[None]:
        given = {name: _text(value) for name, value in attributes.items() if value not in (None, "")}
        self._xml.startElement(tag, AttributesImpl(given))
        yield
        self._xml.endElement(tag)
        self._xml.ignorableWhitespace("\n")

    def empty(self, tag: str, /, **attributes: object) -> None:
        with self.within(tag, **attributes):
            pass

    def rows(self, tag: str, names: Sequence[str], rows: Iterable[Sequence[Writable]]) -> None:
        """An empty element for each row, with its values as attributes."""

        def attribute(column: int, value: Writable) -> str:
            return "" if value is None or value == "" else f" {names[column]}={quoteattr(_text(value))}"

        for batch in rendered(rows, len(names), attribute):
            # The generator writes this as it is, once it has closed the open tag.
            self._xml.ignorableWhitespace("".join([f"<{tag}{''.join(row)}/>\n" for row in batch]))

    def tree(self, elements: Mapping[str, Any]) -> None:
        """A list repeats its element, and None leaves it out."""
        for tag, values in elements.items():
            for value in values if isinstance(values, list) else [values]:
                if isinstance(value, dict):
                    with self.within(tag):
                        self.tree(value)
                elif value is not None:
                    with self.within(tag):
                        self._xml.characters(_text(value))


def _text(value: object) -> str:
    if isinstance(value, str):
        return _NOT_XML.sub("\ufffd", value)
    return plain(value) if isinstance(value, Decimal) else str(value).lower()
