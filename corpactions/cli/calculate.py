"""`corpactions calculate`: the engine on a JSON file, with no Django and no database."""

import argparse
import json
from pathlib import Path
from typing import Any

from corpactions.cli.printing import as_text
from corpactions.cli.reading import add_read_options, read_file, read_options
from corpactions.cli.series_file import each_fault_once, read_series
from corpactions.engine.adjusting import calculate
from corpactions.engine.errors import InputError, SelfCheckError
from corpactions.engine.inputs import parse_inputs
from corpactions.engine.report import report
from corpactions.engine.rulebooks import load_rulebooks
from corpactions.environment import rulebook_dir
from corpactions.errors import Refused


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
