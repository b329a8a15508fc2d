"""Audit entries in words: what was done, to which company and on which venue, and why."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.formats import date_format
from django.utils.text import Truncator, capfirst

from corpactions.audit.differences import with_previous
from corpactions.audit.history import CREATED
from corpactions.audit.models import Entry
from corpactions.audit.verification import historised_models
from corpactions.reference.models import Company

# Any other entry's name reads well enough: `notice.sent_back` is "Notice sent back".
_DEEDS = {
    "adjustment.calculation_requested": "Calculation asked for",
    "adjustment.changed": "Venue's details changed",
    "adjustment.last_cum_day_set": "Last cum day set",
    "audit.verified": "Trail checked",
    "event.document_attached": "Document attached",
    "event.note_added": "Note added",
    "event.venues_added": "Venues added to the event",
    "follow_up.proposed": "Follow-up marked for confirmation",
    "import.read_again": "Import read again",
    "notice.approval_refused": "Approval refused",
    "notice.issue_lapsed": "Request to issue lapsed",
    "user.password_changed": "Password changed",
    "user.password_rehashed": "Password hashed anew",
    "user.second_factor_added": "Authenticator set up",
    "user.second_factor_passed": "One-time code accepted",
    "user.second_factor_reset": "Authenticator removed",
    "user.sign_in_failed": "Sign-in failed",
}
_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Told:
    entry: Entry
    deed: str
    company: str
    changes: list[str]

    @property
    def why(self) -> str:
        """The reason, less an opening that only repeats the deed."""
        opening, *rest = re.split(r"[.:] ", self.entry.reason, maxsplit=1)
        return "".join(rest) if set() < _words(opening) <= _words(f"a the {self.deed}") else self.entry.reason


def told(entries: Iterable[Entry]) -> list[Told]:
    """Takes a few queries, however many entries there are."""
    entries = list(entries)
    companies = dict(Company.objects.filter(pk__in={one.company_id for one in entries}).values_list("pk", "name"))
    things = {model._meta.model_name: str(model._meta.verbose_name) for model in historised_models()}
    changes = dict(_changes([entry for entry in entries if entry.name.endswith(".changed")]))
    return [
        Told(entry, _deed(entry, things), companies.get(entry.company_id or 0, ""), changes.get(entry.number, []))
        for entry in entries
    ]


def _deed(entry: Entry, things: dict[str | None, str]) -> str:
    if entry.name in _DEEDS:
        return _DEEDS[entry.name]
    thing, _, verb = entry.name.partition(".")
    if thing == "notice" and entry.subject_label:
        thing = entry.subject_label
    else:
        thing = things.get(thing) or thing.replace("follow_up", "follow-up").replace("_", " ")
    return str(capfirst(f"{thing} {verb.replace('_', ' ')}"))


def _changes(entries: list[Entry]) -> Iterator[tuple[int, list[str]]]:
    """What each entry changed in its own subject."""
    for model in historised_models():
        subjects = {one.number: one.subject_id for one in entries if one.subject_type == model._meta.label_lower}
        if not subjects:
            continue
        written = model.history.filter(history_entry__in=subjects, id__in=subjects.values())
        rows = list(with_previous(written.exclude(history_type=CREATED)))
        earlier = model.history.in_bulk([row.previous_id for row in rows])
        for row in rows:
            if row.id == subjects[row.history_entry] and row.previous_id in earlier:
                yield row.history_entry, list(_differences(earlier[row.previous_id], row))


def _differences(old: Any, new: Any) -> Iterator[str]:
    for field in new.tracked_fields:
        before, after = getattr(old, field.attname), getattr(new, field.attname)
        if str(before) == str(after) or field.name == "revision":
            continue
        if field.is_relation:
            yield f"{capfirst(field.verbose_name)} changed"
        elif isinstance(before, dict) and isinstance(after, dict):
            within = "" if field.name == "terms" else f"{field.verbose_name}, "
            for key in sorted(before.keys() | after.keys()):
                if before.get(key) != after.get(key):
                    yield _from_to(within + key.replace("_", " "), before.get(key), after.get(key))
        else:
            yield _from_to(str(field.verbose_name).replace("ex date", "ex-date"), before, after)


def _from_to(name: str, before: object, after: object) -> str:
    if isinstance(before, list) or isinstance(after, list):
        return f"{capfirst(name)} changed"
    return f"{capfirst(name)}: {_said(before)} → {_said(after)}"


def _said(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return date_format(value)
    return "none" if value in (None, "") else Truncator(str(value)).chars(_LONGEST_VALUE)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.lower()))
