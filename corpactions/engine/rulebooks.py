"""Reads rulebooks from dated data files: the ones that ship, then an operator's own."""

import tomllib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from corpactions.engine.errors import InputError, Problem, not_one_of, problems_of, refuse
from corpactions.engine.events import EVENT_TYPES
from corpactions.engine.expiries import ExpiryDay
from corpactions.engine.rules import Authority, Rulebook, Rules, Wording

SHIPPED = Path(__file__).with_name("rulebook_files")

_SECTIONS = ("wording", "formulas", "rules", "authority")
_KEYS = [
    *(key for model in (Rulebook, Rules, Wording, Authority) for key in model.model_fields),
    *("extends", "value", "evidence"),
]


@dataclass(frozen=True)
class Rulebooks:
    versions: tuple[Rulebook, ...]

    @property
    def names(self) -> list[str]:
        return sorted({version.name for version in self.versions})

    def in_force(self, name: str, *, on: date) -> Rulebook:
        if name not in self.names:
            raise refuse("rulebook", not_one_of(name, self.names, what="rulebook"))
        begun = [version for version in self.versions if version.name == name and version.effective_from <= on]
        if not begun:
            raise refuse("rulebook", f"{name} has no version in force on {on}")
        # Of two versions with one date, the one read last is the operator's.
        return max(reversed(begun), key=lambda version: version.effective_from)

    def expiry_day(self, name: str, year: int, month: int) -> ExpiryDay:
        """That of the version in force when the month begins, or else of the first."""
        day = date(year, month, 1)
        first = min((version.effective_from for version in self.versions if version.name == name), default=day)
        return self.in_force(name, on=max(day, first)).rules.expiry_day.value


def load_rulebooks(operators_folder: Path | None = None) -> Rulebooks:
    """A new or edited file of the operator's is seen at the next call, with no restart."""
    return _load(_files_in(operators_folder) if operators_folder else ())


def _files_in(folder: Path) -> tuple[tuple[Path, bytes], ...]:
    return tuple((path, path.read_bytes()) for path in sorted(folder.glob("*.toml")))


@lru_cache(maxsize=8)
def _load(operators_files: tuple[tuple[Path, bytes], ...]) -> Rulebooks:
    """The shipped files are read only when the operator's change, since they never do."""
    waiting = {path: _read(path, content) for path, content in (*_files_in(SHIPPED), *operators_files)}
    _refuse_twins(waiting)
    versions: list[Rulebook] = []
    while waiting:
        path = min(waiting, key=lambda path: _reading_order(path, waiting))
        versions.append(_build(path, waiting.pop(path), Rulebooks(tuple(versions))))
    return Rulebooks(tuple(versions))


def _reading_order(path: Path, waiting: dict[Path, dict[str, Any]]) -> tuple[date, bool, bool]:
    """Sorts rulebook files by date, and on one date after whatever the file may extend."""
    data = waiting[path]
    parent_waits = any(
        other["name"] == data.get("extends") and other["effective_from"] <= data["effective_from"]
        for other in waiting.values()
        if other is not data
    )
    return data["effective_from"], path.parent != SHIPPED, parent_waits


def _read(path: Path, content: bytes) -> dict[str, Any]:
    try:
        data = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise refuse(str(path), "must be saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise refuse(str(path), f"is not valid TOML: {error}") from None
    if not isinstance(data.get("name"), str) or type(data.get("effective_from")) is not date:
        raise refuse(str(path), 'needs a name and a date, such as name = "eurex", effective_from = 2027-01-04')
    for section in _SECTIONS:
        if not isinstance(data.setdefault(section, {}), dict):
            raise refuse(f"{path}: {section}", "must be a table")
    by_type = {"formulas": data["formulas"], "authority.sections": data["authority"].setdefault("sections", {})}
    for where, table in by_type.items():
        if not isinstance(table, dict):
            raise refuse(f"{path}: {where}", "must be a table")
        for event_type in table.keys() - EVENT_TYPES.keys():
            raise refuse(f"{path}: {where}", not_one_of(event_type, EVENT_TYPES, what="type"))
    return data


def _refuse_twins(files: dict[Path, dict[str, Any]]) -> None:
    seen: dict[tuple[Path, str, date], Path] = {}
    for path, data in files.items():
        first = seen.setdefault((path.parent, data["name"], data["effective_from"]), path)
        if first != path:
            raise refuse(str(path), f"has the same name and date as {first.name}")


def _inherited(data: dict[str, Any], extended: Rulebook) -> dict[str, Any]:
    parent = extended.model_dump()
    if extended.name != data["name"]:
        parent["authority"] = Authority().model_dump()
    if "cum_price_basis" in data["wording"]:  # the new words decide, unless the file has the setting too
        del parent["rules"]["cum_price_kind"]
    merged = {section: parent[section] | data[section] for section in _SECTIONS}
    merged["authority"]["sections"] = parent["authority"]["sections"] | data["authority"]["sections"]
    return merged


def _build(path: Path, data: dict[str, Any], earlier: Rulebooks) -> Rulebook:
    try:
        if parent_name := data.pop("extends", None):
            data |= _inherited(data, earlier.in_force(parent_name, on=data["effective_from"]))
        return Rulebook.model_validate(data)
    except ValidationError as error:
        problems = problems_of(error, under="", known=_KEYS)
    except InputError as error:
        problems = [Problem("extends", problem.reason) for problem in error.problems]
    raise InputError(*(Problem(f"{path}: {problem.field}", problem.reason) for problem in problems))
