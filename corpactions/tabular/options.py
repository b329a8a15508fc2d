"""The user's answers to what a file leaves open."""

from dataclasses import dataclass
from typing import Literal, get_args

from corpactions.tabular.errors import TableError

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
FirstOfMonth = Literal["day", "month"]


@dataclass(frozen=True)
class ReadOptions:
    """Each option left as None is worked out from the file, or asked for with an `AmbiguityError`."""

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    first_of_month: FirstOfMonth | None = None

    def __post_init__(self) -> None:
        # The values come from forms and stored jobs, where a slip must not pass for the other choice.
        for name, value, allowed in (
            ("decimal mark", self.decimal_mark, get_args(DecimalMark)),
            ("date order", self.date_order, get_args(DateOrder)),
            ("first of the month", self.first_of_month, get_args(FirstOfMonth)),
        ):
            if value is not None and value not in allowed:
                raise TableError(f"The {name} must be {' or '.join(map(repr, allowed))}, not {value!r}.")
