"""The sizes above which a file of announcements is refused. That on its bytes is the one for every file."""

from corpactions.tabular import TableError

MAX_MESSAGES = 100_000
MAX_ROWS = 250_000
# Of elements in XML, arrays and objects in JSON, and sequences in an MT message. Real messages stay below 20.
MAX_DEPTH = 64
# The fields or elements of one message, not counting the series of one of our own.
MAX_FIELDS = 100_000


def check_messages(count: int) -> None:
    if count > MAX_MESSAGES:
        raise TableError(f"The file has more than the limit of {MAX_MESSAGES:,} messages. Split it.")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise TableError(f"The file is nested more deeply than the limit of {MAX_DEPTH} levels.")


def check_fields(count: int, *, line: int) -> None:
    if count > MAX_FIELDS:
        raise TableError(f"The message in line {line:,} has more than the limit of {MAX_FIELDS:,} fields.")
