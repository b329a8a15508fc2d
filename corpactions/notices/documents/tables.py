"""One table of a notice's attachment."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: list[list[str]]
    rows: list[list[str]]
    text_columns: list[int]  # aligned left; the others hold figures
    note: str = ""
    muted_columns: Sequence[int] = ()
