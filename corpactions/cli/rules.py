"""`corpactions rules`: what the rulebook files say, with no Django and no database."""

import argparse
from collections.abc import Iterator
from datetime import UTC, date, datetime

from corpactions.cli.printing import aligned
from corpactions.engine.errors import InputError
from corpactions.engine.events import EVENT_TYPES
from corpactions.engine.rulebooks import Rulebooks, load_rulebooks
from corpactions.engine.rules import Rulebook, Rules
from corpactions.environment import rulebook_dir
from corpactions.errors import Refused

_DESCRIPTION = "Print the events that each rulebook allows, or all the settings of one, with their evidence."


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="corpactions rules", description=_DESCRIPTION)
    parser.add_argument("rulebook", nargs="?", metavar="RULEBOOK", help="such as eurex")
    parser.add_argument("--on", type=_day, metavar="YYYY-MM-DD", help="the ex-date; by default today")
    given = parser.parse_args(arguments)
    print(_described(given.rulebook, given.on))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it as 2024-06-03") from None


def _described(name: str | None, on: date | None) -> str:
    on = on or datetime.now(UTC).date()
    try:
        rulebooks = load_rulebooks(rulebook_dir())
        if name is None:
            return aligned(events_by_rulebook(rulebooks, on))
        rulebook = rulebooks.in_force(name, on=on)
    except InputError as error:
        raise Refused(str(error)) from None
    days = sorted({str(version.effective_from) for version in rulebooks.versions if version.name == name})
    return "\n\n".join(
        [
            f"{rulebook.version}. Its versions begin on {', '.join(days)}.",
            aligned([("Event", "Evidence"), *((kind, _evidence(rulebook, kind)) for kind in EVENT_TYPES)]),
            aligned([("Setting", "Value", "Evidence", "What it decides"), *_settings(rulebook)]),
            aligned([("Wording", "Value"), *_words(rulebook)]),
        ]
    )


def events_by_rulebook(rulebooks: Rulebooks, on: date) -> list[list[str]]:
    """A heading, and a row for each type of event."""
    names = sorted({version.name for version in rulebooks.versions if version.effective_from <= on})
    books = [rulebooks.in_force(name, on=on) for name in names]
    return [["Event", *names], *([kind, *(_evidence(book, kind) for book in books)] for kind in EVENT_TYPES)]


def _evidence(rulebook: Rulebook, event_type: str) -> str:
    return rulebook.formulas.get(event_type, "assumed")


def _settings(rulebook: Rulebook) -> Iterator[tuple[str, ...]]:
    rules = rulebook.rules.model_dump(mode="json")
    for name, field in Rules.model_fields.items():
        yield name, _as_in_a_file(rules[name]["value"]), rules[name]["evidence"], field.title or ""


def _as_in_a_file(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {item}" for key, item in value.items()) + "}"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


def _words(rulebook: Rulebook) -> Iterator[tuple[str, str]]:
    yield from rulebook.wording.model_dump().items()
    for name, value in rulebook.authority.model_dump(exclude={"sections"}, exclude_none=True).items():
        yield f"authority.{name}", value
    for event_type, sections in rulebook.authority.sections.items():
        yield from ((f"authority.sections.{event_type}.{kind}", section) for kind, section in sections.items())
