"""Finds the ISO 20022 messages in a file, whatever wraps them, and parses each by itself.

Such a file need not be one XML document: it may have many roots, and a broken message must not stop the others.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from corpactions.announcements.readers.entries import LONGEST_SOURCE
from corpactions.announcements.readers.limits import check_depth, check_fields, check_messages
from corpactions.tabular import TableError
from corpactions.tabular.archive import local_name

NOTIFICATION, CANCELLATION, _HEADER = "CorpActnNtfctn", "CorpActnCxlAdvc", "AppHdr"
LINE = "line of the file"  # the attribute in which an element keeps it, under a name that XML cannot have

_PREFIX = r"(?:[\w.-]{1,100}+:)?"
_ANY_TAG = re.compile(rf"(?P<aside><!--)|<(?P<closes>/)?{_PREFIX}(?P<name>[\w.-]++)(?P<rest>[^<>]*+)>?")
_PART_TAG = re.compile(
    rf"(?P<aside><!--|<!\[CDATA\[)|<(?P<closes>/)?{_PREFIX}(?P<name>{NOTIFICATION}|{CANCELLATION}|{_HEADER})"
    r"(?P<rest>(?![\w.-])[^<>]*+)>?"
)
_ASIDE_ENDS = {"<!--": "-->", "<![CDATA[": "]]>"}
_DECLARATION = re.compile(r"<!(?:DOCTYPE|ENTITY)", re.IGNORECASE)
# A message's namespace, and not that of a header's wrapper or of supplementary data.
_DEFINITION = re.compile(r"(?!head|supl)[a-z]{4}\.\d{3}\.\d{3}\.\d\d")
_NO_START = "no start"
_SERIES = "Series"  # of our own extension, which may have hundreds of thousands


@dataclass(frozen=True, slots=True)
class Message:
    line: int
    text: str
    root: Element
    """With local names only. Of a broken message it has what came before the fault, and it may be empty."""
    header: Element
    faults: list[str]


@dataclass(frozen=True, slots=True)
class _Part:
    name: str
    start: int
    end: int
    depth: int


def messages(text: str) -> Iterator[Message]:
    if declaration := _DECLARATION.search(text):
        line = text.count("\n", 0, declaration.start()) + 1
        raise TableError(
            f"Line {line} declares a document type or an entity. No ISO 20022 message has one, so the file is not read."
        )
    line, counted = 1, 0
    for parts in list(_with_headers(_Scanner(text).parts())):  # all of them first, so that a refusal is quick
        elements, faults, lines = {}, [], []
        for part in parts:
            line, counted = line + text.count("\n", counted, part.start), part.start
            lines.append(line)
            if part.name in (NOTIFICATION, CANCELLATION, _HEADER):
                elements[part.name], fault = _Parser(line, part.depth).parse(text[part.start : part.end])
                faults += [fault] if fault else []
            elif part.name == _NO_START:
                faults.append(f"Line {line}: a message ends whose start tag is damaged or lost.")
            else:
                faults.append(f"Line {line}: the {part.name} document holds no notification or cancellation advice.")
        if parts[-1].name == _HEADER:
            faults.append(f"Line {line}: the header is followed by no message.")
        source = text[parts[0].start : min(parts[-1].end, parts[0].start + LONGEST_SOURCE)]
        header = elements.pop(_HEADER, Element(_HEADER))
        yield Message(lines[0], source, next(iter(elements.values()), Element("")), header, faults)


def _with_headers(parts: Iterator[_Part]) -> Iterator[list[_Part]]:
    """Each message, with the header that stands before it."""
    group: list[_Part] = []
    count = 1
    for part in parts:
        if group and (part.name == _HEADER or group[-1].name != _HEADER):
            yield group
            group = []
            check_messages(count := count + 1)
        group.append(part)
    if group:
        yield group


class _Scanner:
    """Finds where each header and message starts and ends, without needing the text round them to be well formed."""

    def __init__(self, text: str) -> None:
        self._text, self._position = text, 0
        self._last_ends = {start: text.rfind(end) for start, end in _ASIDE_ENDS.items()}

    def parts(self) -> Iterator[_Part]:
        depth = 0
        unread: _Part | None = None  # a document in which no known message has turned up yet
        while tag := self._next(_ANY_TAG):
            name, opens = tag["name"], not tag["closes"] and not tag["rest"].endswith("/")
            definition = _DEFINITION.search(tag["rest"]) if name == "Document" else None
            if unread and (definition or name == _HEADER):
                yield replace(unread, end=tag.start())
                depth, unread = unread.depth, None
            if opens and name in (NOTIFICATION, CANCELLATION, _HEADER):
                is_whole = self._skip_to_end_of(name)
                yield _Part(name, tag.start(), self._position, depth)
                depth, unread = depth if is_whole else 0, None
            elif opens:
                unread = _Part(definition[0], tag.start(), tag.end(), depth) if definition else unread
                check_depth(depth := depth + 1)
            elif tag["closes"]:
                depth = max(depth - 1, 0)
                if name in (NOTIFICATION, CANCELLATION):  # its start is damaged
                    yield _Part(_NO_START, unread.start if unread else tag.start(), tag.end(), depth)
                    unread = None
        if unread:
            yield replace(unread, end=len(self._text))

    def _skip_to_end_of(self, name: str) -> bool:
        """Whether it has an end tag. Without one, it stops where the next header or message starts."""
        while tag := self._next(_PART_TAG):
            if not tag["closes"]:
                self._position = tag.start()
                return False
            if tag["name"] == name:
                return True
        self._position = len(self._text)
        return False

    def _next(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        while tag := pattern.search(self._text, self._position):
            self._position = tag.end()
            if not (aside := tag["aside"]):
                return tag
            if self._last_ends[aside] >= self._position:
                self._position = self._text.index(_ASIDE_ENDS[aside], self._position)
        return None


class _Parser:
    """Parses one header or message. Namespaces are not resolved, since an envelope may have declared them."""

    def __init__(self, line: int, depth: int) -> None:
        self._line, self._depth, self._count = line, depth, 0
        self._builder, self._open = TreeBuilder(), list[Element]()
        self._root = Element("")
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._builder.data

    def parse(self, text: str) -> tuple[Element, str | None]:
        """The element as far as it could be read, and the fault that ended it."""
        try:
            self._parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if cause == expat.errors.XML_ERROR_NO_ELEMENTS:
                cause = "it stops before its end"
            within = f" within {self._open[-1].tag[:40]}" if self._open else ""
            return self._root, f"Line {self._line + error.lineno - 1}: the XML is broken{within} ({cause})."
        return self._root, None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        check_depth(self._depth)
        if name != _SERIES:
            self._count += 1
            check_fields(self._count, line=self._line)
            attributes[LINE] = str(self._line + self._parser.CurrentLineNumber - 1)
            self._open.append(self._builder.start(local_name(name), attributes))
            self._root = self._open[0]

    def _end(self, name: str) -> None:
        self._depth -= 1
        if name != _SERIES:
            self._builder.end(self._open.pop().tag)
