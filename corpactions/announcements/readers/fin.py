"""Splits a file of SWIFT MT messages into messages, and each into its sequences and fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from corpactions.announcements.readers.limits import check_depth, check_fields, check_messages
from corpactions.tabular.cells import quoted

_START = re.compile(r"\{1:[FAL]\d\d|\{2:[IO]\d{3}|^[ \t]*(?:\{4:)?:16R:", re.MULTILINE)
_BOUNDARY = re.compile(
    r"(?P<acknowledgement>\{1:[FAL]21[^{}]*+\}\s*+\{4:(?:\{[^{}]*+\})*+\})|(?P<header>\{[124]:)"
    r"|(?P<general>^[ \t]*+:16R:GENL)|(?P<field>^[ \t]*+:\d\d[A-Z]?:)|(?P<end>-\}|^[ \t]*+[-$][ \t]*+$)",
    re.MULTILINE,
)
_FIELD = re.compile(r":(?P<tag>\d\d[A-Z]?):(?::(?P<qualifier>\w{4})/(?P<scheme>\w{0,8})/)?(?P<value>.*)", re.ASCII)
_DAMAGED_FIELD = re.compile(r".{0,5}:[A-Z]{4}//")
_APPLICATION_HEADER = re.compile(r"\{2:(?:I(?P<sent>\d{3})|O(?P<received>\d{3})(?:\d{10}(?P<sender>[A-Z0-9]{8}))?)")
_BASIC_HEADER = re.compile(r"\{1:F01([A-Z0-9]{8})")
_TRAILER = re.compile(r"(?:\{[5S]:(?:\{[^{}]*+\})*+\}|[\s$\x1a-]++)*+")
# The fields that may run over several lines: a security, narratives, places and parties.
_OF_SEVERAL_LINES = ("35", "70", "77", "94", "95")
# Those whose qualifier says what they are. Without it, a term would go unread.
_QUALIFIED = ("20", "22", "90", "92", "98")


@dataclass(slots=True)
class Field:
    tag: str
    qualifier: str | None
    scheme: str | None
    """Whose code the value is, if not the standard's."""
    lines: list[str]
    line: int

    @property
    def value(self) -> str:
        return self.lines[0]

    @property
    def where(self) -> str:
        return f"Line {self.line}, {self.tag}" + (f"::{self.qualifier}" if self.qualifier else "")


@dataclass(slots=True)
class Sequence:
    """The fields between a 16R and its 16S."""

    name: str
    line: int
    fields: list[Field] = field(default_factory=list)
    sequences: list["Sequence"] = field(default_factory=list)

    def walk(self, *, skipping: tuple[str, ...] = ()) -> Iterator["Sequence"]:
        """Itself, and the sequences within it at any depth."""
        yield self
        for inner in self.sequences:
            if inner.name not in skipping:
                yield from inner.walk(skipping=skipping)

    def named(self, name: str) -> list["Sequence"]:
        return [sequence for sequence in self.walk() if sequence.name == name]


@dataclass(frozen=True, slots=True)
class Message:
    line: int
    text: str
    type: str | None
    """Such as 564. None without a header."""
    sender: str | None
    body: Sequence
    faults: list[str]


def is_fin(start: str) -> bool:
    return _START.search(start) is not None


def messages(text: str, notes: list[str]) -> Iterator[Message]:
    """The messages, without acknowledgements. Text that belongs to none is reported in `notes`."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x01", "").replace("\x03", "")
    line, done, strays = 1, 0, []
    for start, end, is_message in [*_spans(text), (len(text), len(text), False)]:
        if stray := text[_after_trailer(text, done) : start].strip():
            strays.append((line + text.count("\n", done, _after_trailer(text, done)), stray))
        line += text.count("\n", done, start)
        if is_message:
            yield _message(text[start:end].rstrip(), line)
        line, done = line + text.count("\n", start, end), end
    if strays:
        (line, stray), more = strays[0], f", and in {len(strays) - 1:,} more places" if len(strays) > 1 else ""
        notes.append(f"Text outside the messages is not read: {quoted(stray)} in line {line}{more}.")


def _after_trailer(text: str, position: int) -> int:
    trailer = _TRAILER.match(text, position)
    return trailer.end() if trailer else position


def _spans(text: str) -> Iterator[tuple[int, int, bool]]:
    """Where each message or acknowledgement starts and ends. One that lacks its end stops at the next."""
    start: int | None = None
    seen: set[str] = set()
    count = 0
    for mark in _BOUNDARY.finditer(text):
        kind = mark[0] if mark.lastgroup == "header" else str(mark.lastgroup)
        if start is not None:
            if kind == "end":
                if mark[0] == "-}" or "{4:" not in seen:  # within a text block, a lone dash is narrative
                    yield start, mark.end() if mark[0] == "-}" else mark.start(), True
                    start = None
                continue
            has_body = not seen.isdisjoint(("general", "field"))
            repeats = kind != "field" and kind in seen
            if kind in ("acknowledgement", "{1:") or repeats or (has_body and mark.lastgroup == "header"):
                yield start, mark.start(), True
                start = None
        if kind == "acknowledgement":
            yield mark.start(), mark.end(), False
        elif start is None and kind != "end":
            start, seen, count = mark.start(), set(), count + 1
            check_messages(count)
        seen.add(kind)
    if start is not None:
        yield start, len(text), True


def _message(text: str, line: int) -> Message:
    header, block, body = text.partition("{4:") if text.startswith("{") else ("", "", text)
    faults = []
    if header and not block:
        header, _, body = text.partition("\n")
        faults.append(f"Line {line}: the header is followed by no text block.")
        first_line = line + 1
    else:
        first_line = line + header.count("\n")
    if block and not body.endswith("-}"):
        faults.append(f"Line {line + text.count(chr(10))}: the message stops without its closing '-}}'.")
    check_fields(body.count("\n") + 1, line=line)
    root = _nested(_fields(body.removesuffix("-}"), first_line, faults), faults)

    application, basic = _APPLICATION_HEADER.search(header), _BASIC_HEADER.search(header)
    if application and application["received"]:  # the first block then names the receiver
        return Message(line, text, application["received"], application["sender"], root, faults)
    return Message(line, text, application and application["sent"], application and basic and basic[1], root, faults)


def _fields(body: str, first_line: int, faults: list[str]) -> list[Field]:
    fields: list[Field] = []
    for number, line in enumerate(map(str.strip, body.split("\n")), start=first_line):
        if match := _FIELD.match(line):
            tag, qualifier = match["tag"], match["qualifier"]
            fields.append(Field(tag, qualifier, match["scheme"] or None, [match["value"].strip()], number))
            if tag.startswith(_QUALIFIED) and not qualifier:
                faults.append(f"Line {number}: {quoted(line)} has no qualifier.")
        elif fields and fields[-1].tag.startswith(_OF_SEVERAL_LINES) and not _DAMAGED_FIELD.match(line):
            fields[-1].lines += [line] if line else []
        elif line.strip("\x1a"):
            faults.append(f"Line {number}: {quoted(line)} is no field.")
    return fields


def _nested(fields: list[Field], faults: list[str]) -> Sequence:
    open_sequences = [Sequence("", 0)]
    for one in fields:
        if one.tag == "16R":
            check_depth(len(open_sequences))
            open_sequences[-1].sequences.append(inner := Sequence(one.value, one.line))
            open_sequences.append(inner)
        elif one.tag != "16S":
            open_sequences[-1].fields.append(one)
        elif any(sequence.name == one.value for sequence in open_sequences[1:]):
            while (closed := open_sequences.pop()).name != one.value:
                faults.append(_never_closed(closed))
        else:
            faults.append(f"Line {one.line}: the sequence {quoted(one.value)} is closed, but was never opened.")
    faults += map(_never_closed, open_sequences[1:])
    return open_sequences[0]


def _never_closed(sequence: Sequence) -> str:
    return f"Line {sequence.line}: the sequence {quoted(sequence.name)} is never closed."
