"""The user's answers to what a file leaves open, and their word on what it means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from corpactions.tabular.errors import TableError

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
FirstOfMonth = Literal["day", "month"]
Covers = Literal["year", "days"]


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. What is left as None is worked out from it, or asked for with an `AmbiguityError`."""

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    first_of_month: FirstOfMonth | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The heading of a field. `OI#2` is the second column headed OI, and an empty heading leaves the field out."""
    defaults: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The value of a field in every row, whatever the file says."""
    only: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    """A row is read only if it has one of the values under each of these headings."""
    skip_unknown: bool = False
    """Rows of contracts that are not listed are set aside."""
    year: str | None = None
    """Of a calendar's days, only those of this year are read."""
    covers: Covers | None = None
    """Whether a calendar's file is the whole list of its year, or gives only some days."""

    def __post_init__(self) -> None:
        # The values come from forms and stored jobs, where a slip must not pass for the other choice.
        for name, value, allowed in (
            ("decimal mark", self.decimal_mark, get_args(DecimalMark)),
            ("date order", self.date_order, get_args(DateOrder)),
            ("first of the month", self.first_of_month, get_args(FirstOfMonth)),
            ("cover of a calendar's file", self.covers, get_args(Covers)),
        ):
            if value is not None and value not in allowed:
                raise TableError(f"The {name} must be {' or '.join(map(repr, allowed))}, not {value!r}.")
        if self.year is not None and not re.fullmatch("20[0-9]{2}|199[0-9]", self.year):
            raise TableError(f"The year must be from 1990 to 2099, not {self.year!r}.")
        if both := [name for name in self.defaults if self.columns.get(name)]:
            raise TableError(f"Give {', '.join(both)} either a column or a default, not both.")

    @property
    def given(self) -> dict[str, Any]:
        """Those that are set, as JSON holds them. `ReadOptions(**given)` gives them back."""
        return {name: value for name, value in asdict(self).items() if value}

    def over(self, saved: "ReadOptions") -> "ReadOptions":
        """These options, with saved ones where these say nothing."""
        said = {*self.columns, *self.defaults}
        return ReadOptions(
            **saved.given
            | self.given
            | {
                "columns": {name: one for name, one in saved.columns.items() if name not in said} | {**self.columns},
                "defaults": {name: one for name, one in saved.defaults.items() if name not in said} | {**self.defaults},
                "only": {**saved.only, **self.only},
            }
        )
