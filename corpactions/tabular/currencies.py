"""Currency signs and codes, in cells and in headings. They are taken off, and remembered for a check."""

import re
from collections.abc import Collection, Iterator

from corpactions.tabular.errors import TableError

_DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD")
_DOLLAR_SIGNS = {"us": "USD", "c": "CAD", "ca": "CAD", "a": "AUD", "au": "AUD", "nz": "NZD", "hk": "HKD", "s": "SGD"}
_CROWNS = ("SEK", "DKK", "NOK", "ISK")
_CODES = (*_DOLLARS, *_CROWNS, "EUR", "CHF", "GBP", "GBX", "JPY", "CNY", "INR", "PLN", "CZK", "HUF", "ZAR", "BRL")
# What each mark may stand for.
_MARKS: dict[str, tuple[str, ...]] = {
    **{code.lower(): (code,) for code in _CODES},
    **dict.fromkeys(("€", "euro", "euros"), ("EUR",)),
    **dict.fromkeys(("kr", "kr."), _CROWNS),
    **dict.fromkeys(("fr.", "sfr", "sfr."), ("CHF",)),
    **dict.fromkeys(("₹", "rs", "rs."), ("INR",)),
    **dict.fromkeys(("£", "pounds"), ("GBP",)),
    "pence": ("GBX",),
    "$": _DOLLARS,
    **{f"{country}$": (code,) for country, code in _DOLLAR_SIGNS.items()},
    "zł": ("PLN",),
    "kč": ("CZK",),
    **dict.fromkeys(("rmb", "元"), ("CNY",)),
    "¥": ("JPY", "CNY"),
}
_MARK = "|".join(map(re.escape, sorted(_MARKS, key=len, reverse=True)))
_BEFORE = re.compile(rf"([-+−]?)({_MARK})\s*([-+−]?[0-9.,].*|-)", re.IGNORECASE)
_AFTER = re.compile(rf"(.*[0-9)]|-)\s*({_MARK}|(?-i:p))", re.IGNORECASE)
_IN_HEADING = re.compile(
    rf"(.+?)(?:[\s_,/(\[]+(?:(?:in|en|i)[\s_])?|(?=[€£$]))({_MARK}|(?<=\()p(?=\)))(?:(?:/| per )\w+)?[)\]]?",
    re.IGNORECASE,
)
_BEFORE_HEADING = re.compile(rf"({_MARK})[\s_]+(.+)", re.IGNORECASE)
_LONGEST = 80


def without_currency(text: str) -> tuple[str, str | None]:
    """A figure's text, and the currency that it was written with."""
    if len(text) <= _LONGEST and not (text[:1].isdigit() and text[-1].isdigit()):
        if match := _BEFORE.fullmatch(text):
            return match[1] + match[3], _normal(match[2])
        if match := _AFTER.fullmatch(text):
            return match[1], _normal(match[2])
    return text, None


def heading_without_currency(text: str) -> tuple[str, str | None]:
    if len(text) <= _LONGEST:
        if match := _IN_HEADING.fullmatch(text):
            return match[1], _normal(match[2])
        if match := _BEFORE_HEADING.fullmatch(text):
            return match[2], _normal(match[1])
    return text, None


def currency_named(text: str) -> str | None:
    """The currency, if the text is nothing else."""
    mark = _normal(re.split("/| per ", text.strip("()[] ").removeprefix("in "))[0])
    return mark if mark.lower() in _MARKS else None


def currencies_meant(mark: str) -> tuple[str, ...]:
    """The codes that a sign or a word may stand for."""
    return _MARKS[mark.lower()]


def currency_code(text: str) -> str:
    """A currency's code in capitals. GBp, as vendors write pence, is GBX."""
    return "GBX" if text == "GBp" else text.upper()


def check_currencies(marks: Collection[str], quoted_in: Collection[str]) -> Iterator[str]:
    """Warnings where a file's marks are not the shares' currencies. Pounds for pence, or the reverse, is refused."""
    for mark in sorted(marks):
        meanings = set(currencies_meant(mark))
        for written, quoted in (("GBP", "GBX"), ("GBX", "GBP")):
            if written in meanings and quoted in quoted_in:
                raise TableError(
                    f"The file's figures are in {mark}, but the share is quoted in {quoted}. "
                    "Pounds and pence differ a hundred times, and nothing is converted."
                )
        # A spreadsheet shows the sign of its own country, so the figures may well be right.
        if quoted_in and meanings.isdisjoint(quoted_in):
            yield (
                f"The file's figures are marked {mark}, but the share is quoted in {', '.join(sorted(quoted_in))}. "
                "They are taken as they stand."
            )


def _normal(mark: str) -> str:
    if mark in ("GBp", "p", "P"):
        return "GBX"
    return mark.upper() if mark.upper() in _CODES else mark
