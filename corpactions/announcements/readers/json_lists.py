"""Reads NSE's and BSE's lists as their sites' programs give them: a JSON array with an object for each row."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from corpactions.announcements.readers.entries import Format, Reading
from corpactions.announcements.readers.exchange_lists import LIST, entries_of
from corpactions.announcements.readers.limits import MAX_ROWS, check_depth
from corpactions.tabular import Problem, ReadOptions, TableError, WholeRow
from corpactions.tabular.cells import quoted, trim
from corpactions.tabular.errors import AmbiguousCellError, CellError
from corpactions.tabular.limits import TOO_MANY_ROWS
from corpactions.tabular.values import ValueReader

# A string, which may never end, or a bracket outside one.
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")
_MOST_VALUES_IN_A_ROW = 40


class _Object(list[tuple[str, Any]]):
    """An object as its pairs, so that a key which is given twice is seen."""


def read_json_list(text: str, options: ReadOptions) -> Reading:
    items = _items(text)
    known = {name for item in items if isinstance(item, _Object) for name in LIST.names_among(dict(item))}
    if items and (missing := LIST.missing(known)):
        raise TableError(f"The file is JSON, but not a list of NSE's or BSE's: it has no {' and no '.join(missing)}.")
    return Reading(Format.EXCHANGE_LIST, entries_of(_rows(items, options), "item"), [])


def _items(text: str) -> list[Any]:
    _check_size(text)
    try:
        # A number is kept as its digits, never as a float.
        data = json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise TableError(f"Line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}.") from None
    if isinstance(data, _Object):  # some replies wrap the list, as in {"data": [...]}
        lists = [value for _, value in data if type(value) is list]
        data = lists[0] if len(lists) == 1 else [data]
    if len(data) > MAX_ROWS:
        raise TableError(TOO_MANY_ROWS.format(MAX_ROWS))
    return list(data)


def _check_size(text: str) -> None:
    """Refuse what is too deep or too long before it takes up memory."""
    structure = _STRING.sub("", text)
    depth = 0
    for count, bracket in enumerate(_BRACKET.finditer(structure)):
        check_depth(depth := depth + (1 if bracket[0] in "[{" else -1))
        if count > 2 * (MAX_ROWS + 2):
            raise TableError(TOO_MANY_ROWS.format(MAX_ROWS))
    if structure.count(",") > MAX_ROWS * _MOST_VALUES_IN_A_ROW:
        raise TableError(TOO_MANY_ROWS.format(MAX_ROWS))


def _rows(items: list[Any], options: ReadOptions) -> Iterator[WholeRow]:
    column_for = cache(LIST.column_for)
    read = cache(ValueReader({}, options.over(ReadOptions(decimal_mark="."))).read)
    for number, item in enumerate(items, start=1):
        if not isinstance(item, _Object):
            yield WholeRow(number, number, {}, (Problem(number, None, "It is not an object."),), json.dumps(item))
            continue
        values: dict[str, Any] = {}
        problems = []
        for key, stated in item:
            if stated is None or (column := column_for(key)) is None:
                continue
            try:
                if not isinstance(stated, str):
                    raise CellError("is not a text or a number.")
                value = read(trim(stated), column)
                # BSE gives the ex-date twice, in two forms.
                if value is not None and values.setdefault(column.name, value) != value:
                    raise CellError(f"contradicts {quoted(str(values[column.name]))}.")
            except CellError as error:
                problems.append(Problem(number, column.name, f"{quoted(str(stated))} {error}"))
            except AmbiguousCellError as doubt:
                readings = " or ".join(doubt.choices.values())
                problems.append(Problem(number, column.name, f"{quoted(stated)} could be {readings}."))
        yield WholeRow(number, number, values, tuple(problems), json.dumps(dict(item)))
