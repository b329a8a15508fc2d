"""`corpactions announcements`: what a file of announcements says, with no Django and no database."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from textwrap import fill
from typing import Any

from corpactions.announcements.readers import TEMPLATE, Entry, Function, Outcome, Reading, read_announcements
from corpactions.announcements.readers.entries import one_line
from corpactions.cli.reading import add_read_options, read_file, read_options, unreadable
from corpactions.engine.events import EVENT_TYPES
from corpactions.errors import Refused
from corpactions.tabular import TableError, write_csv, write_xlsx

_OUTCOMES = {Outcome.EVENT: "complete", Outcome.PERSON: "needs a person", Outcome.IGNORE: "ignored"}
_WIDTH = 100


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="corpactions announcements",
        description="Read MT564 or ISO 20022 messages, a list of NSE's or BSE's, or a plain table. Nothing is stored.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="its format is known by its content")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    parser.add_argument("--all", action="store_true", help="print the ignored entries too, as --json always does")
    parser.add_argument("--template", action="store_true", help="write a plain table's template to FILE, CSV or XLSX")
    add_read_options(parser, of_series=False)
    given = parser.parse_args(arguments)
    if given.template:
        _write_template(given.file)
        return

    try:
        reading = read_announcements(read_file(given.file), read_options(vars(given)))
    except TableError as error:
        raise unreadable(given.file, error) from None
    for note in reading.notes:
        print(f"{given.file}: {note}", file=sys.stderr)
    for line in _as_json(reading) if given.json else _as_text(reading, with_ignored=given.all):
        print(line)


def _write_template(path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            data = write_csv(TEMPLATE.headings, TEMPLATE.examples)
        case ".xlsx":
            data = write_xlsx(TEMPLATE.headings, TEMPLATE.examples, sheet_name="Announcements")
        case _:
            raise Refused(f"{path}: the template's name must end in .csv or .xlsx")
    try:
        with path.open("xb") as file:
            file.write(data)
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}") from None
    print(f"Wrote {path}. Replace its {len(TEMPLATE.examples)} example rows with your own.")


def _as_json(reading: Reading) -> Iterator[str]:
    """An array with an entry in each line."""
    yield "["
    for number, entry in enumerate(reading.entries, start=1):
        yield " " + json.dumps(_keys(entry)) + ("," if number < len(reading.entries) else "")
    yield "]"


def _keys(entry: Entry) -> dict[str, Any]:
    names = (
        *("at", "place", "outcome", "why", "isin", "symbol", "name", "new_name", "reference", "official_reference"),
        *("message_id", "sender", "function", "type", "ex_date", "currency", "terms"),
    )
    return {name: getattr(entry, name) for name in names} | {"ex_date": entry.ex_date and entry.ex_date.isoformat()}


def _as_text(reading: Reading, *, with_ignored: bool) -> Iterator[str]:
    counts = Counter(entry.outcome for entry in reading.entries)
    lists_ignored = with_ignored or len(reading.entries) == 1
    for entry in reading.entries:
        if lists_ignored or entry.outcome is not Outcome.IGNORE:
            share = ", ".join(filter(None, (entry.name, entry.symbol, entry.isin))) or "No share is named"
            yield f"{share} ({entry.place}): {_OUTCOMES[entry.outcome]}"
            yield from (fill(line, _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in _details(entry))
            yield ""
    tally = f"{counts[Outcome.EVENT]:,} complete, {counts[Outcome.PERSON]:,} for a person, {counts[Outcome.IGNORE]:,}"
    hint = " To list those, use --all." if counts[Outcome.IGNORE] and not lists_ignored else ""
    yield f"Read as {reading.format}: {tally} ignored.{hint}"


def _details(entry: Entry) -> Iterator[str]:
    if entry.outcome is not Outcome.IGNORE:
        if entry.outcome is Outcome.EVENT and entry.function is not Function.CANCEL:
            yield f"{entry.event().name}, ex-date {entry.ex_date}. {entry.event().in_words()}."
        elif entry.type or entry.ex_date:
            label = EVENT_TYPES[entry.type].label if entry.type else "Some event"
            yield f"{label}, ex-date {entry.ex_date or 'not known'}."
        yield from _further_terms(entry)
        reference = f" {entry.reference}" if entry.reference else ""
        if entry.function is Function.CANCEL:
            yield f"It cancels the event{reference}."
        elif entry.function is Function.REPLACE:
            yield f"It replaces what was said before of the event{reference}."
        elif reference:
            yield f"Reference:{reference}"
    yield from (f"Why: {reason}" for reason in entry.reasons)


def _further_terms(entry: Entry) -> Iterator[str]:
    """Those that the event's own words leave out, or all if it is not complete."""
    if entry.outcome is Outcome.EVENT:
        terms = {name: value for name, value in entry.terms.items() if name.endswith("_isin")}
    else:
        terms = {**entry.terms, "currency": entry.currency or ""} if entry.terms else {}
    if said := [f"{name} = {one_line(str(value))}" for name, value in terms.items() if value]:
        yield "Terms: " + ", ".join(said)
    if entry.new_name:
        yield f"New name: {entry.new_name}"
