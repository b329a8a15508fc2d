"""Turns a text file's bytes into characters."""

import codecs
import re
from itertools import islice
from typing import NamedTuple

from corpactions.tabular.errors import AmbiguityError, TableError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# No western word has this many accented letters in a row; every Cyrillic or Greek one does.
_OTHER_ALPHABET = re.compile(rb"[\xc0-\xff]{4}")
_ALPHABETS = {"windows-1252": "Western", "windows-1251": "Cyrillic", "windows-1253": "Greek"}
_WESTERN = {"windows-1252": "Windows", "cp850": "DOS", "mac-roman": "Mac"}
_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_MOST_WORDS = 2000
_NO_TEXT = "The file is damaged, or is neither text nor a workbook."

_SMALL, _CAPITAL = "àáâãäåæçèéêëíîïñóôõöøùúûüß", "ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÙÚÛÜ"
_RARE_SMALL, _RARE_CAPITAL = "šžœÿìòýðþ", "ŠŽŒŸÌÒÝÐÞ"
_LOWER, _UPPER = f"a-z{_SMALL}{_RARE_SMALL}", f"A-Z{_CAPITAL}{_RARE_CAPITAL}"
_LETTER = f"[{_LOWER}{_UPPER}]"
# What is seldom written, so that another code page is worth a thought.
_RARE = re.compile(
    rf"[{_RARE_SMALL}{_RARE_CAPITAL}]|(?<={_LETTER})[–—´](?={_LETTER})|(?<={_LETTER}{{2}})’(?!s\b)(?={_LETTER})"
    rf"|(?<={_LETTER})\xa0(?=[a-z])|(?<={_LETTER})[”…™§—]|(?<!{_LETTER})[…ë]|×(?={_LETTER})"
    # What DOS writes for ß and Æ.
    r"|(?:(?<=[AaEeOoUu])|(?<=ei))á|(?<=[A-CE-KMNP-Z])’(?=[B-DF-HJ-NP-RTV-Z])"
)
# What people do not write, but the wrong code page makes of what they wrote.
_FLAW = re.compile(
    rf"[^{_LOWER}{_UPPER} \xa0€£¥©®™°§«»‘’“”„–—…•·×±½²´]"
    rf"|(?<=[{_LOWER}])[{_CAPITAL}{_RARE_CAPITAL}]|(?<=[{_UPPER}])[{_CAPITAL}{_RARE_CAPITAL}](?=[a-z])"
    rf"|(?<=[{_UPPER}]{{2}})(?!ß)[{_SMALL}]|[{_SMALL}](?=[A-Z])"
    rf"|(?<={_LETTER})[€£¥©®™°§«»‘“”„…•·×±½²](?={_LETTER})|[€£¥®™°…”½²](?=[{_LOWER}])|(?<={_LETTER})[„‘•]"
    rf"|(?<!{_LETTER})(?![àåöéÀ])[{_SMALL}{_CAPITAL}](?!{_LETTER})|(?<!{_LETTER})Ê[ÛÊ]"
)


class Readings(NamedTuple):
    texts: list[str]
    """The likeliest comes first."""
    doubt: AmbiguityError | None = None


def readings_of(data: bytes, chosen: str | None) -> Readings:
    """Decode by the byte-order mark, else as chosen, else as UTF-16 or UTF-8, else by the code page that fits."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding := marked or chosen or _unicode(data):
        return Readings([_decode(data, encoding)])
    if b"\0" in data:
        raise TableError(_NO_TEXT)
    words = list(dict.fromkeys(word[0] for word in islice(_WORD.finditer(data), 50 * _MOST_WORDS)))[:_MOST_WORDS]
    if foreign := next(filter(_OTHER_ALPHABET.search, words), None):
        return Readings([data.decode("windows-1252", "replace")], _doubt(data, foreign, _ALPHABETS))

    samples = {page: b" ".join(words).decode(page, "replace") for page in _WESTERN}
    flaws = {page: len(_FLAW.findall(sample)) for page, sample in samples.items()}
    if not flaws["windows-1252"] and not _RARE.search(samples["windows-1252"]):
        return Readings([_decode(data, "windows-1252")])
    pages = sorted(_WESTERN, key=lambda page: (flaws[page], len(_RARE.findall(samples[page]))))
    if not flaws[pages[0]] and flaws[pages[1]]:
        return Readings([_decode(data, pages[0])])
    odd = next(word for word in words if any(p.search(word.decode("cp1252", "replace")) for p in (_FLAW, _RARE)))
    choices = {page: _WESTERN[page] for page in pages} | {"windows-1250": "Central European"}
    return Readings([data.decode(page, "replace") for page in pages], _doubt(data, odd, choices))


def _decode(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except LookupError:
        raise TableError(f"{encoding!r} is not a known text encoding.") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TableError(
            f"Row {row} is not valid {encoding} text: the file is damaged, cut short or in another encoding. "
            "Name its encoding, or save it again as CSV UTF-8."
        ) from None
    if "\0" in text:
        raise TableError(_NO_TEXT)
    return text


def _unicode(data: bytes) -> str | None:
    # In UTF-16 every other byte of Latin text is zero.
    sample = data[:1024]
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    if sample[0::2].count(0) > len(sample) / 4:
        return "utf-16-be"
    # Windows-1252 all but never forms a UTF-8 sequence by chance, so one is enough: damaged UTF-8
    # is then refused instead of being read as other letters.
    if data.isascii() or not data.decode("utf-8", errors="ignore").isascii():
        return "utf-8"
    return None


def _doubt(data: bytes, word: bytes, pages: dict[str, str]) -> AmbiguityError:
    row = len(data[: data.index(word) + 1].splitlines())
    choices = {page: f"{word[:40].decode(page, 'replace')} ({name})" for page, name in pages.items()}
    return AmbiguityError(
        f"Row {row} has text that could be {' or '.join(choices.values())}. "
        "Choose the encoding, or save the file as CSV UTF-8.",
        option="encoding",
        choices=choices,
        row=row,
    )
