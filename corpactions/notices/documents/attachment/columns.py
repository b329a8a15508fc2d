"""The columns that several tables share."""

from datetime import date
from operator import attrgetter

from corpactions.engine.expiries import third_friday
from corpactions.engine.rules import Wording
from corpactions.notices.content.blocks import capital
from corpactions.notices.documents.attachment.tables import Columns, Lines


def expiry_label(expiry: date) -> str:
    standard = expiry == third_friday(expiry.year, expiry.month)
    return f"{expiry:%b %Y}" if standard else f"{expiry.day} {expiry:%b %Y}"


def series_columns(lines: Lines, wording: Wording) -> Columns:
    versioned = any(line.version for line in lines)
    return {
        "Expiry": lambda line: expiry_label(line.expiry),
        "Right": lambda line: capital(line.right),
        capital(wording.strike): attrgetter("strike"),
        "Version": lambda line: line.version if versioned else None,
        "Letter": attrgetter("designation"),
        capital(wording.size): attrgetter("size"),
    }


def identity_columns(lines: Lines) -> Columns:
    if any(line.designation for line in lines):
        return {
            "Old letter": lambda line: line.old_designation or "–",
            "New letter": lambda line: line.designation or "–",
        }
    if any(line.version for line in lines):
        return {"Old version": attrgetter("old_version"), "New version": attrgetter("version")}
    return {}


def size_columns(wording: Wording) -> Columns:
    return {
        f"Old {wording.size}": attrgetter("old_size"),
        f"New {wording.size}": attrgetter("size"),
        "Positions": lambda line: f"× {line.position_factor}" if line.position_factor > 1 else None,
    }
