"""Reads the series of `corpactions calculate --series`."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from corpactions.cli.reading import listed_faults, read_file, unreadable
from corpactions.engine.errors import InputError, not_one_of
from corpactions.engine.errors import Problem as InputProblem
from corpactions.errors import Refused
from corpactions.tabular import SERIES, Problem, ReadOptions, Table, TableError, check_currencies, read_table
from corpactions.tabular.table import likewise

_IN_SERIES = re.compile(r"series\[(.*)\](\.\w+)?")


def read_series(path: Path, options: ReadOptions, given: dict[str, Any]) -> list[dict[str, Any]]:
    """`given` is the rest of the input, which has not been checked yet. What is set aside goes to standard error."""
    contracts, event = given.get("contracts"), given.get("event")
    # Many a vendor's file has volatilities, in one unit or another. They are read only for a model.
    is_valued = "valuation" in given or (isinstance(event, dict) and "valuation" in event)
    layout = (
        SERIES.requiring("open_interest").without("trading_day").with_figures("fair_value", *["volatility"] * is_valued)
    )
    listed = [one for one in contracts if isinstance(one, dict)] if isinstance(contracts, list) else []
    codes = {one["code"].upper(): one["code"] for one in listed if isinstance(one.get("code"), str)}
    usual = event.get("currency") if isinstance(event, dict) else None
    currencies = {currency for one in listed if isinstance(currency := one.get("currency") or usual, str)}
    try:
        table = read_table(read_file(path), layout=layout, options=options, listed=codes or None)
        warnings = list(check_currencies(table.currencies, currencies))
    except TableError as error:
        raise unreadable(path, error) from None
    unknown = list(_unknown_contracts(table, codes))
    if problems := [*table.problems, *unknown, *_lacking_terms(table, listed)]:
        hint = ["To leave out the contracts that the input does not list, use --skip-unknown."] * bool(unknown)
        raise Refused("\n".join([*(f"{path}: {fault}" for fault in listed_faults(problems)), *hint]))
    if not table.rows:
        raise Refused(" ".join([f"{path}: the file has headings, but no rows to read.", *table.notes]))
    for note in (*table.notes, *warnings):
        print(f"{path}: {note}", file=sys.stderr)
    series = [(row.number, row.values) for row in table.rows]
    return [
        {name: value for name, value in values.items() if value is not None}
        | {
            "id": values.get("id") or str(number),
            "contract": codes.get(values["contract"].upper(), values["contract"]),
            # The engine gives a month the rulebook's expiry day.
            "expiry": f"{values['expiry'].day:%Y-%m}" if values["expiry"].month_only else values["expiry"].day,
            "strike": values.get("strike") or None,
        }
        for number, values in series
    ]


def each_fault_once(error: InputError) -> InputError:
    """The engine's findings, with a fault that many series share given once."""
    alike: dict[tuple[str, str], list[tuple[InputProblem, str]]] = {}
    for problem in error.problems:
        series = _IN_SERIES.fullmatch(problem.field)
        key = (series[2] if series else problem.field, problem.reason)
        alike.setdefault(key, []).append((problem, series[1] if series else problem.field))
    return InputError(
        *(
            InputProblem(first.field, first.reason + "." * bool(others) + likewise([name for _, name in others]))
            for (first, _), *others in alike.values()
        )
    )


def _lacking_terms(table: Table, contracts: list[dict[str, Any]]) -> Iterator[Problem]:
    """The engine would name only the first of the two."""
    options = {str(one.get("code")).upper() for one in contracts if one.get("kind") == "option"}
    for row in table.rows:
        values = row.values
        if values["contract"].upper() in options and not (values.get("right") or values.get("strike")):
            yield Problem(
                row.number,
                None,
                f"{values['contract']} is an option, but the row has no right and no strike. "
                "If it is a future under the same code, leave it out with --only.",
            )


def _unknown_contracts(table: Table, codes: dict[str, str]) -> Iterator[Problem]:
    messages: dict[str, str] = {}
    for row in table.rows if codes else ():
        if (code := row.values["contract"]).upper() not in codes:
            if code not in messages:
                message = not_one_of(code, codes.values(), what="contract").replace(repr(code), code, 1)
                messages[code] = message if message.endswith("?") else f"{message}."
            yield Problem(row.number, "contract", messages[code])
