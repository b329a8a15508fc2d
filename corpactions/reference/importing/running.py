"""The steps of an import. Reading and planning are slow, so they are done before an operation begins."""

import hashlib
from collections.abc import Callable
from datetime import date
from typing import Any

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import head, operation
from corpactions.errors import Conflict, Refused
from corpactions.jobs.models import Job
from corpactions.reference.bulk import save_with_file
from corpactions.reference.importing.contracts import plan_contracts
from corpactions.reference.importing.market_data import plan_market_data
from corpactions.reference.importing.plans import Plan
from corpactions.reference.importing.series import plan_series
from corpactions.reference.models import Company, Contract, Import, MarketData, Series, Venue
from corpactions.tabular import (
    CONTRACTS,
    MARKET_DATA,
    MAX_BYTES,
    SERIES,
    AmbiguityError,
    ReadOptions,
    TableError,
    read_table,
)

LAYOUTS = {"contracts": CONTRACTS, "series": SERIES, "market_data": MARKET_DATA}

State = Import.State


def new_import(
    *,
    actor: User,
    venue: Venue,
    kind: str,
    file_name: str,
    data: bytes,
    trading_day: date | None = None,
    **choices: Any,
) -> Import:
    """Not saved yet. `choices` are its `options` and `relists`."""
    actor.require(Role.DRAFTER)
    if len(data) > MAX_BYTES:
        raise Refused("The file is larger than the limit of 50 MB.")
    name = "".join(character for character in file_name if character.isprintable())[-255:]
    sha256 = hashlib.sha256(data).hexdigest()
    return Import(
        venue=venue,
        kind=kind,
        trading_day=trading_day,
        file_name=name,
        data=data,
        sha256=sha256,
        imported_by=actor,
        **choices,
    )


def make_plan(source: Import, report: Callable[[int, str], None] = lambda percent, step: None) -> Plan:
    """Raises TableError or Refused if the file cannot be used at all."""
    report(10, "Reading the file")
    table = read_table(bytes(source.data), layout=LAYOUTS[source.kind], options=ReadOptions(**source.options))
    if not table.rows and not table.problems:
        raise Refused("The file has headings, but no rows.")
    report(40, f"Comparing {len(table.rows):,} rows")
    plan = Plan(source.venue, source.trading_day, problems=list(table.problems))
    if table.ignored:
        plan.notes.append(f"Unknown columns are ignored: {', '.join(table.ignored)}.")
    if table.skipped:
        plan.notes.append(f"Rows set aside as totals or repeated headings: {len(table.skipped):,}.")
    if source.kind == Import.Kind.CONTRACTS:
        plan_contracts(plan, table)
    elif source.kind == Import.Kind.SERIES:
        plan_series(plan, table, relists=source.relists)
    elif table.rows:
        plan_market_data(plan, table)
    return plan


def store_preview(*, job: Job) -> None:
    source = Import.objects.get(pk=job.subject_id)
    try:
        preview = make_plan(source, job.report).preview()
    except AmbiguityError as doubt:
        preview = {"fault": str(doubt), "option": doubt.option, "choices": list(doubt.choices.items())}
    except (TableError, Refused) as refusal:
        preview = {"fault": str(refusal)}
    with operation("import.previewed", reason=f"Read {source.file_name}", subject=source):
        job.finish()
        _show(source, preview)


def apply_confirmed(*, job: Job) -> None:
    """Writes what was previewed, or else nothing."""
    source, (as_of_entry, _) = Import.objects.get(pk=job.subject_id), head()
    plan = make_plan(source, job.report)
    job.report(70, "Writing the changes")
    with operation("import.applied", reason=str(source), subject=source) as running:
        job.finish()
        if _written_since(as_of_entry):
            plan = make_plan(source)
        if plan.problems or plan.preview()["digest"] != source.preview["digest"]:
            running.name = "import.previewed"
            plan.notes.append("The data changed after you confirmed, so nothing was written. This is the preview now.")
            _show(source, plan.preview())
            return
        plan.write()
        source.state, source.entry = State.APPLIED, running.number
        source.save(update_fields=["state", "entry"])


def apply_at_once(source: Import, *, dry_run: bool) -> Plan:
    """For a scheduled job, with nobody to look at a preview. A file with errors is neither applied nor kept."""
    as_of_entry, _ = head()
    plan = make_plan(source)
    if dry_run or plan.problems:
        return plan
    with operation(
        "import.applied", reason=f"Import of {source.file_name}", actor=source.imported_by, subject=source
    ) as running:
        if _written_since(as_of_entry) and (plan := make_plan(source)).problems:
            raise Conflict(f"The data changed meanwhile. {plan.problems[0]}")
        source.state, source.entry, source.preview = State.APPLIED, running.number, plan.preview()
        save_with_file(source)
        running.reason = str(source)
        plan.write()
    return plan


def _written_since(entry: int) -> bool:
    return any(
        model.history.filter(history_entry__gt=entry).exists() for model in (Company, Contract, Series, MarketData)
    )


def _show(source: Import, preview: dict[str, Any]) -> None:
    source.preview, source.state = (
        preview,
        State.REFUSED if "fault" in preview or preview["errors"] else State.PREVIEWED,
    )
    source.save(update_fields=["preview", "state"])
