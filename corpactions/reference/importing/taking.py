"""Writes rows from kept days, a portion at a time, so that no other writer waits long.

The result is the same as if every file had been written whole when it came.
"""

import time
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.db import connection
from django.db.models import QuerySet

from corpactions.audit.operations import current_operation, operation
from corpactions.jobs.models import Job
from corpactions.jobs.running import JobTask
from corpactions.reference.bulk import Among, fetch, save_with_file
from corpactions.reference.importing.keeping import Archive, KeepingPlan, kept_figures
from corpactions.reference.importing.market_data import Figures, stored_on
from corpactions.reference.importing.plans import Plan
from corpactions.reference.models import Import, KeptDay, MarketData, Series, Taking, Venue

ROWS_AT_ONCE = 2000
# A writer that waits for SQLite looks again every tenth of a second, and must find the lock free.
_SQLITE_PAUSE = 0.11
_UNKNOWN = Figures(None, None)
_FINISH = JobTask("corpactions.reference.tasks.take_due_rows")


class Need(NamedTuple):
    """Some contracts of a venue need their market data of these days."""

    venue: Venue
    days: Collection[date]
    contracts: Collection[int]


def kept_days(venue: Venue) -> QuerySet[KeptDay]:
    return KeptDay.objects.filter(source__venue=venue).defer("data").order_by("source__entry")


def is_unmet(need: Need) -> bool:
    days = kept_days(need.venue).filter(trading_day__in=need.days)
    return any(_untaken(kept, need.contracts) for kept in days)


def meet(need: Need) -> None:
    """Call it outside an operation, so that each portion has an entry which names its import."""
    for kept in kept_days(need.venue).filter(trading_day__in=need.days):
        if not (contracts := _untaken(kept, need.contracts)):
            continue
        archive, source = kept_figures(kept), Import.objects.defer("data").get(pk=kept.source_id)
        for count, portion in enumerate(_portions(kept, contracts)):
            if count and connection.vendor == "sqlite":
                time.sleep(_SQLITE_PAUSE)
            with operation("import.rows_taken", reason=f"Rows taken from {source}", subject=source):
                _take(kept, source, _untaken(kept, portion), archive)


def keep(plan: KeepingPlan, source: Import) -> Job | None:
    """Inside the operation that applies the import. If rows are left to write, it gives the job for `finish`."""
    kept = plan.kept
    assert kept is not None
    kept.source, kept.due = source, sorted(plan.due)
    overtakes = is_unmet(Need(plan.venue, [kept.trading_day], kept.due))
    save_with_file(kept)
    if overtakes or sum(kept.row_counts[str(pk)] for pk in kept.due) > ROWS_AT_ONCE:
        return _FINISH.enqueue(kept.pk, actor=current_operation().actor)
    _take(kept, source, kept.due, Archive(bytes(kept.data)))
    return None


def finish(*, job: Job) -> None:
    """The importer does it at once. The job is there in case the importer is stopped."""
    kept = KeptDay.objects.defer("data").get(pk=job.subject_id)
    meet(Need(Venue.objects.get(imports=kept.source_id), [kept.trading_day], kept.due))


def _untaken(kept: KeptDay, contracts: Iterable[int]) -> list[int]:
    taken = {pk for some in kept.takings.values_list("contracts", flat=True) for pk in some}
    return sorted(pk for pk in contracts if str(pk) in kept.row_counts and pk not in taken)


def _portions(kept: KeptDay, contracts: Iterable[int]) -> Iterator[list[int]]:
    """A contract is never split, so a reader finds all of its rows or none."""
    portion, rows = list[int](), 0
    for pk in contracts:
        if portion and rows + kept.row_counts[str(pk)] > ROWS_AT_ONCE:
            yield portion
            portion, rows = [], 0
        portion.append(pk)
        rows += kept.row_counts[str(pk)]
    yield portion


def _take(kept: KeptDay, source: Import, contracts: list[int], archive: Archive) -> None:
    if not contracts:
        return
    assert source.venue is not None
    assert source.entry is not None
    figures, plan = archive.figures_of(contracts), Plan(source.venue, trading_day=kept.trading_day)
    listed = {pk for (pk,) in fetch(Series.objects.filter(Among("id", figures)), "id")}
    stored = stored_on(kept.trading_day, figures)
    newer = _newer_than(source.entry, kept, [one.pk for one in stored.values()])
    for series, new in figures.items():
        if known := stored.get(series):
            later = newer.get(known.pk, ())
            after = new.over(known.figures)._replace(**{name: getattr(known.figures, name) for name in later})
            if after != known.figures:
                plan.changed_market_data.append((*after, known.pk))
        elif new != _UNKNOWN and series in listed:
            plan.new_market_data.append((series, *new))
    plan.write()
    Taking.objects.create(kept=kept, contracts=contracts, entry=current_operation().number)


def _newer_than(entry: int, kept: KeptDay, rows: list[int]) -> dict[int, set[str]]:
    """The figures of each row that a later file, or a person, has set. Taken rows count as of their import."""
    takings = Taking.objects.filter(kept__trading_day=kept.trading_day)
    imported_in = dict(takings.values_list("entry", "kept__source__entry"))
    history = MarketData.history.filter(Among("id", rows)).order_by("history_id")
    before: dict[int, Figures] = {}
    newer: dict[int, set[str]] = {}
    for pk, written_in, *values in history.values_list("id", "history_entry", *Figures._fields):
        old, before[pk] = before.get(pk, _UNKNOWN), Figures(*values)
        if imported_in.get(written_in, written_in) > entry:
            changed = (name for name, was, now in zip(Figures._fields, old, values, strict=True) if was != now)
            newer.setdefault(pk, set()).update(changed)
    return newer
