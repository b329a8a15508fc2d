"""Turns rows into text a column at a time, so that a value which many rows share is checked and written once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

Writable = str | Decimal | int | bool | date | None
# Is given the column's index and a value.
Render = Callable[[int, Writable], str]

_ROWS_AT_ONCE = 2000
# Equal values of these types are written alike. That is not so for 1.0 and 1.00, or for 1 and True.
_TOLD_BY_VALUE = {str, date, type(None)}


def rendered(rows: Iterable[Sequence[Writable]], width: int, render: Render) -> Iterator[list[tuple[str, ...]]]:
    """The rows in batches, each cell as `render` gives it. It refuses what no file should carry."""
    remaining, first = iter(rows), 2
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        for number, row in enumerate(batch, first):
            if len(row) != width:
                raise ValueError(f"Row {number} has {len(row)} values for {width} headings.")
        columns = [_column(values, index, first, render) for index, values in enumerate(zip(*batch, strict=True))]
        yield list(zip(*columns, strict=True))
        first += len(batch)


def _column(values: Sequence[Writable], index: int, first: int, render: Render) -> Iterable[str]:
    types = set(map(type, values))
    for odd in (one for one in types if not issubclass(one, Writable) or issubclass(one, datetime)):
        row = next(number for number, value in enumerate(values, first) if type(value) is odd)
        raise TypeError(f"Row {row}: a {odd.__name__} cannot be written exactly.")
    keys: Sequence[object] = values if types <= _TOLD_BY_VALUE else list(map(id, values))
    cells = {}
    for key, value in dict(zip(keys, values, strict=True)).items():
        if isinstance(value, Decimal) and not value.is_finite():
            raise ValueError(f"Row {first + keys.index(key)}: {value} is not a figure.")
        cells[key] = render(index, value)
    return map(cells.__getitem__, keys)
