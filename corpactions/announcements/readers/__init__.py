"""Reads announcements from messages, exchanges' lists and plain tables. Knows nothing of Django or the database."""

from corpactions.announcements.readers.entries import TO_BE_DETERMINED, Entry, Format, Function, Outcome, Reading, Terms
from corpactions.announcements.readers.files import read_announcements
from corpactions.announcements.readers.plain_table import TEMPLATE

__all__ = [
    "TEMPLATE",
    "TO_BE_DETERMINED",
    "Entry",
    "Format",
    "Function",
    "Outcome",
    "Reading",
    "Terms",
    "read_announcements",
]
