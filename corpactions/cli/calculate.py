"""`corpactions calculate`: the engine on a JSON file, with no Django and no database."""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from corpactions.cli.printing import as_text
from corpactions.cli.reading import add_read_options, listed_faults, read_file, read_options, unreadable
from corpactions.engine.adjusting import calculate
from corpactions.engine.errors import InputError, SelfCheckError, not_one_of
from corpactions.engine.errors import Problem as InputProblem
from corpactions.engine.inputs import parse_inputs
from corpactions.engine.report import report
from corpactions.engine.rulebooks import load_rulebooks
from corpactions.environment import rulebook_dir
from corpactions.errors import Refused
from corpactions.tabular import SERIES, Problem, ReadOptions, Table, TableError, check_currencies, read_table
from corpactions.tabular.table import likewise

_IN_SERIES = re.compile(r"series\[(.*)\](\.\w+)?")


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="corpactions calculate", description="Work out one adjustment.")
    parser.add_argument("input", type=Path, metavar="INPUT.json", help="rulebook, event, cum price, contracts, series")
    parser.add_argument("--series", type=Path, metavar="FILE", help="take the series from a CSV file or a workbook")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    add_read_options(parser)
    given = parser.parse_args(arguments)

    options = read_options(vars(given))
    if not given.series and (options.columns or options.defaults or options.only or options.skip_unknown):
        raise Refused("--column, --default, --only and --skip-unknown say how to read a file, so they need --series")
    data = _read_json(given.input)
    if given.series and isinstance(data, dict):
        data["series"] = read_series(given.series, options, data)
    try:
        result = report(calculate(parse_inputs(data, load_rulebooks(rulebook_dir()))))
    except InputError as error:
        in_series = given.series and error.problems[0].field.startswith("series[")
        raise Refused(f"{given.series if in_series else given.input}: {each_fault_once(error)}") from None
    except SelfCheckError as error:
        raise Refused(f"the calculation failed its own check: {error}") from None
    text = json.dumps(result, indent=2) if given.json else as_text(result)
    # A console that cannot show "−" should still show the figures.
    print(text.replace("−", "-").replace("→", "->"))


def _read_json(path: Path) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = [key for key, _ in pairs]
            raise Refused(f"{path}: {next(key for key in keys if keys.count(key) > 1)!r} is given twice in one object")
        return found

    try:
        # A bare 5.115 is kept as its digits, never as a float.
        data = json.loads(read_file(path), parse_float=str, parse_constant=str, object_pairs_hook=unique)
    except UnicodeDecodeError:
        raise Refused(f"{path}: the file must be saved as UTF-8 or UTF-16") from None
    except (ValueError, RecursionError) as error:
        raise Refused(f"{path}: the file is not valid JSON: {error}") from None
    is_test_case = isinstance(data, dict) and "input" in data and "rulebook" not in data
    return data["input"] if is_test_case else data


def read_series(path: Path, options: ReadOptions, given: dict[str, Any]) -> list[dict[str, Any]]:
    """Reads a series file for the rest of the input, `given`. What is set aside goes to standard error."""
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
