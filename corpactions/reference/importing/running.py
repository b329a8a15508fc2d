"""The steps of an import. Reading and planning are slow, so they are done before an operation begins."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from operator import attrgetter
from typing import Any

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import head, operation
from corpactions.audit.snapshots import snapshot
from corpactions.engine.errors import not_one_of
from corpactions.errors import Conflict, Refused
from corpactions.jobs.models import AlreadyDone, Job
from corpactions.reference.bulk import read_file, save_with_file
from corpactions.reference.file_names import printable_file_name
from corpactions.reference.importing import taking
from corpactions.reference.importing.calendars import CalendarPlan, plan_calendar
from corpactions.reference.importing.contracts import plan_contracts
from corpactions.reference.importing.keeping import KeepingPlan, plan_keeping
from corpactions.reference.importing.listed import contracts_by_code
from corpactions.reference.importing.market_data import has_several_days, plan_days, plan_market_data
from corpactions.reference.importing.plans import Findings, Plan
from corpactions.reference.importing.series import plan_series
from corpactions.reference.importing.share_prices import companies_by_isin, plan_share_prices
from corpactions.reference.models import (
    Calendar,
    ClosedDay,
    Company,
    Contract,
    ExtraSession,
    FileSource,
    FixedHoliday,
    Import,
    MarketData,
    Series,
    SharePrice,
    Venue,
)
from corpactions.tabular import (
    CALENDAR,
    CONTRACTS,
    MARKET_DATA,
    MAX_BYTES,
    SERIES,
    SHARE_PRICES,
    AmbiguityError,
    ReadOptions,
    Table,
    TableError,
    check_currencies,
    read_columns,
    sample_of,
)
from corpactions.tabular.holidays import read_holidays
from corpactions.tabular.ical import is_icalendar

LAYOUTS = {
    "contracts": CONTRACTS,
    "series": SERIES,
    "market_data": MARKET_DATA,
    "share_prices": SHARE_PRICES,
    "calendar": CALENDAR,
}

State = Import.State


def venue_for(kind: str, chosen: Venue | None) -> Venue | None:
    """Share prices belong to no venue, a calendar may be a home market's, and every other file belongs to one."""
    if kind == Import.Kind.SHARE_PRICES:
        return None
    if chosen is None and kind != Import.Kind.CALENDAR:
        raise Refused("Say which venue the file is for.")
    return chosen


def calendar_for(kind: str, venue: Venue | None, chosen: Calendar | None = None) -> Calendar | None:
    """The calendar that a file of closed days is for. No other file has one."""
    if kind != Import.Kind.CALENDAR:
        return None
    if venue and chosen and venue.calendar != chosen:
        raise Refused(f"{venue} follows the {venue.calendar} calendar, and not that of {chosen}.")
    if venue is None and chosen is None:
        raise Refused("Say which calendar the file is for, or which venue's.")
    return venue.calendar if venue else chosen


def new_import(
    *,
    actor: User,
    venue: Venue | None,
    kind: str,
    file_name: str,
    data: bytes,
    trading_day: date | None = None,
    file_source: FileSource | None = None,
    keep: str = "",
    calendar: Calendar | None = None,
    **choices: Any,
) -> Import:
    """Makes an import, not saved yet.

    `choices` are its `options`, `relists` and `listing`. Options add to those of `file_source`, and
    `keep` beats its setting.
    """
    actor.require(Role.DRAFTER)
    if len(data) > MAX_BYTES:
        raise Refused(f"The file is larger than the limit of {MAX_BYTES >> 20} MB.")
    venue = venue_for(kind, venue)
    if file_source:
        if (file_source.venue, file_source.kind) != (venue, kind):
            raise Refused(f"The source {file_source} is for {file_source.purpose}.")
        options = ReadOptions(**choices.get("options", {})).over(file_source.read_options)
        choices |= {"options": options.given, "source_name": file_source.name}
    keep = keep or (file_source.keep if file_source else Import.Keep.ALL)
    if keep not in Import.Keep.values:
        raise Refused(not_one_of(keep, Import.Keep.values, what="choice of rows to keep"))
    if keep == Import.Keep.NEEDED and kind != Import.Kind.MARKET_DATA:
        raise Refused("Only market data can be kept for just the shares that need it.")
    sha256 = hashlib.sha256(data).hexdigest()
    source = Import(
        venue=venue,
        calendar=calendar_for(kind, venue, calendar),
        kind=kind,
        trading_day=trading_day,
        file_name=printable_file_name(file_name),
        data=data,
        sha256=sha256,
        imported_by=actor,
        keep=keep,
        **choices,
    )
    if keep == Import.Keep.NEEDED:
        source.pack()
    return source


def make_plan(source: Import, report: Callable[[int, str], None] = lambda percent, step: None) -> Findings:
    """Raises TableError or Refused if the file cannot be used at all."""
    report(10, "Reading the file")
    options = ReadOptions(**source.options)
    if source.calendar_id:
        return _calendar_plan(source.calendar_id, source.content, options)
    if is_icalendar(source.content):
        raise Refused("This is an iCalendar file. Import it as a calendar.")
    listed = None
    if options.skip_unknown:
        listed = set(contracts_by_code(source.venue) if source.venue else companies_by_isin())
    table = read_columns(source.content, layout=LAYOUTS[source.kind], options=options, listed=listed)
    if not table.rows and not table.problems:
        raise Refused(" ".join(["The file has headings, but no rows to read.", *table.notes]))
    report(40, f"Comparing {len(table.rows):,} rows")
    with snapshot():
        plan = _plan_for(source.venue, source, table) if source.venue else plan_share_prices(table, source.trading_day)
    plan.problems = table.problems + sorted(plan.problems, key=attrgetter("row"))
    plan.notes = table.notes + plan.notes
    if not plan.problems and not any(plan.counts.values()):
        raise Refused(" ".join(["No row of the file is of a listed series.", *plan.notes]))
    plan.warnings += [*check_currencies(table.currencies, plan.currencies), *plan.scale.warnings()]
    return plan


def _calendar_plan(calendar_id: int, data: bytes, options: ReadOptions) -> CalendarPlan:
    listed = read_holidays(data, options)
    if not listed.days and not listed.problems:
        raise Refused(" ".join(["The file lists no day.", *listed.notes]))
    with snapshot():
        return plan_calendar(Calendar.objects.get(pk=calendar_id), listed, options)


def _plan_for(venue: Venue, source: Import, table: Table) -> Findings:
    plan, skip_unknown = Plan(venue, trading_day=source.trading_day), source.options.get("skip_unknown", False)
    if source.kind == Import.Kind.CONTRACTS:
        plan_contracts(plan, table)
    elif source.kind == Import.Kind.SERIES:
        # An import that is stored before it is planned has a person waiting for its preview.
        plan_series(plan, table, relists=source.relists, listing=source.listing, attended=source.pk is not None)
    elif table.rows and source.keep == Import.Keep.NEEDED:
        plan = KeepingPlan(venue, trading_day=source.trading_day)
        plan_keeping(plan, table, skip_unknown=skip_unknown)
    elif source.trading_day is None and has_several_days(table):
        return plan_days(venue, table, skip_unknown=skip_unknown)
    elif table.rows:
        plan_market_data(plan, table, skip_unknown=skip_unknown)
    return plan


def store_preview(*, job: Job) -> None:
    source = _stored_import(job.subject_id)
    try:
        preview = make_plan(source, job.report).preview()
    except AmbiguityError as doubt:
        preview = {"fault": str(doubt), "option": doubt.option, "choices": list(doubt.choices.items())}
    except (TableError, Refused) as refusal:
        preview = {"fault": str(refusal)}
    layout, options = LAYOUTS[source.kind], ReadOptions(**source.options)
    if not is_icalendar(source.content) and (sample := sample_of(source.content, layout=layout, options=options)):
        preview["sample"] = asdict(sample)
    with operation("import.previewed", reason=f"Read {source.file_name}", subject=source):
        job.finish()
        _show(source, preview)


def apply_confirmed(*, job: Job) -> None:
    """Writes what was previewed, or else nothing."""
    source, (as_of_entry, _) = _stored_import(job.subject_id), head()
    plan = make_plan(source, job.report)
    job.report(70, "Writing the changes")
    with operation("import.applied", reason=str(source), subject=source) as running:
        job.finish()
        plan = _up_to_date(plan, source, as_of_entry)
        if plan.problems or plan.preview()["digest"] != source.preview["digest"]:
            running.name = "import.previewed"
            plan.notes.append("The data changed after you confirmed, so nothing was written. This is the preview now.")
            _show(source, source.preview | plan.preview())
            return
        source.state, source.entry = State.APPLIED, running.number
        source.save(update_fields=["state", "entry"])
        rest = _write(plan, source)
    _finish(rest)


def apply_at_once(
    source: Import, *, dry_run: bool, report: Callable[[int, str], None] = lambda percent, step: None
) -> Findings:
    """Imports a file with no preview, for a scheduled job. A file with errors is neither applied nor kept."""
    as_of_entry, _ = head()
    plan = make_plan(source, report)
    if dry_run or plan.problems:
        return plan
    report(70, "Writing the changes")
    with operation(
        "import.applied", reason=f"Import of {source.file_name}", actor=source.imported_by, subject=source
    ) as running:
        if (plan := _up_to_date(plan, source, as_of_entry)).problems:
            raise Conflict(f"The data changed meanwhile. {plan.problems[0]}")
        source.state, source.entry, source.preview = State.APPLIED, running.number, plan.preview()
        save_with_file(source)
        running.reason = str(source)
        rest = _write(plan, source)
    _finish(rest)
    return plan


def _stored_import(pk: int) -> Import:
    source = Import.objects.defer("data").get(pk=pk)
    source.data = read_file(Import, pk)
    return source


def _up_to_date(plan: Findings, source: Import, as_of_entry: int) -> Findings:
    """Inside the operation. A file that is kept is not read again, since every writer would wait for that."""
    if isinstance(plan, KeepingPlan):
        plan.catch_up(as_of_entry)
        return plan
    # A calendar reaches events and follow-ups too, whose writes cannot be seen from here.
    return make_plan(source) if isinstance(plan, CalendarPlan) or _written_since(as_of_entry) else plan


def _write(plan: Findings, source: Import) -> Job | None:
    if isinstance(plan, KeepingPlan):
        return taking.keep(plan, source)
    plan.write()
    return None


def _finish(rest: Job | None) -> None:
    if rest:
        taking.finish(job=rest)
        with suppress(AlreadyDone):
            rest.finish()


def _written_since(entry: int) -> bool:
    return any(
        model.history.filter(history_entry__gt=entry).exists()
        for model in (
            Company,
            Contract,
            Series,
            MarketData,
            SharePrice,
            Calendar,
            ClosedDay,
            ExtraSession,
            FixedHoliday,
        )
    )


def _show(source: Import, preview: dict[str, Any]) -> None:
    source.preview, source.state = (
        preview,
        State.REFUSED if "fault" in preview or preview["errors"] else State.PREVIEWED,
    )
    source.save(update_fields=["preview", "state"])
