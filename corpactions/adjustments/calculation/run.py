"""Runs the engine for an adjustment and stores the run."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any

from corpactions.adjustments.calculation.stored import ContractSummary, EarlierEvent, SizeMove, StoredInputs
from corpactions.adjustments.inputs.contracts import missed_series
from corpactions.adjustments.inputs.market_data import take_needed_rows
from corpactions.adjustments.inputs.series import InputSeries, gather_series, stored_series, with_present_prices
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.adjustments.timeline.terms import terms_after
from corpactions.adjustments.timeline.turns import Turn, turn_of
from corpactions.adjustments.valuation.fair_values import (
    Amounts,
    Settled,
    amounts_of,
    settled_by,
    settled_otherwise,
    with_fair_values,
)
from corpactions.adjustments.valuation.sheet import open_sheet, stored_sheet
from corpactions.audit.operations import head, log, operation
from corpactions.engine import results
from corpactions.engine.adjusting import calculate
from corpactions.engine.errors import InputError, SelfCheckError
from corpactions.engine.report import summary
from corpactions.engine.results import ContractResult, Reason
from corpactions.engine.rounding import EXACT, Rounding, plain
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import JobTask
from corpactions.reference.bulk import insert_rows
from corpactions.reference.matching import Terms

# What the engine works out for a line, in the order of its own fields.
FIGURES = results.Line._fields[1:]
# Options' prices may come after the final notice, which prints no amount that depends on them.
_IN_FINAL_NOTICE = tuple(name for name in FIGURES if "equalisation" not in name and name != "price_missing")
_COLUMNS = (
    *("calculation_id", "series_id", "old_suspended", "old_adjusted_on", "code", "contract", "expiry", "right"),
    *("lepo", "open_interest", "settlement_price", "old_size", "old_strike", "old_version", "old_designation"),
    *FIGURES,
    *Amounts._fields,
    *("previous_strike", "previous_size"),
)
_UNSETTLED = (None, *Amounts())
_UNROUNDED_SIZE = Rounding(6)
_MOST_SIZES = 50


def run_calculation(*, job: Job, purpose: Calculation.Purpose, then: JobTask | None = None) -> None:
    """Calculate the job's adjustment and store the run. `then` is queued with the stored result, or not at all."""
    take_needed_rows(Adjustment.objects.get(pk=job.subject_id))
    # Noted before anything is read, so that whatever changes meanwhile makes the result stale.
    as_of_entry, _ = head()
    adjustment = Adjustment.objects.select_related("action", "venue").get(pk=job.subject_id)
    try:
        job.report(10, "Reading series and market data")
        inputs, rows = _for_final(adjustment) if purpose == Calculation.Purpose.FINAL else _for_equalisation(adjustment)
        job.report(40, f"Adjusting {len(rows):,} series")
        result = _calculate(inputs, rows)
    except Refused as refusal:
        log("calculation.failed", reason=str(refusal), subject=adjustment)
        raise
    job.report(70, "Storing the result")
    base = adjustment.applied_calculation
    corrected = base if purpose == Calculation.Purpose.FINAL else None
    earlier = settled_by(corrected) if corrected and corrected.closes_out else None
    changed_lines = _count_changed(corrected, result, earlier) if corrected else None
    missed = [series.code for series in missed_series(corrected)] if corrected else []
    # An equalisation run has the lines of the applied one, which may itself be a correction.
    replaced = corrected or (base and base.corrected)
    previous = terms_after(replaced) if replaced else None
    assert inputs.event.ex_date is not None
    calculation = Calculation(
        adjustment=adjustment,
        purpose=purpose,
        base=base,
        ex_date=inputs.event.ex_date,
        trading_day=inputs.trading_day,
        ratio=result.ratio,
        inputs=inputs.model_dump(mode="json"),
        summary=stored_summary(result, changed_lines=changed_lines, missed=missed),
        as_of_entry=as_of_entry,
        line_count=len(rows),
        requested_by=job.requested_by,
    )
    calculation.needs_equalisation = any(contract.equalised for contract in calculation.found.contracts)
    calculation.changes_contracts = any(outcome.after != outcome.before for outcome in calculation.outcomes)
    calculation.closes_out = inputs.sheet is not None
    wording, figure = result.inputs.rulebook.wording, result.factor or result.ratio
    outcome = f": {wording.factor if result.factor else wording.ratio} {plain(figure)}" if figure else ""
    with operation(
        "calculation.stored", reason=f"Calculated {len(rows):,} series{outcome}", subject=calculation
    ) as running:
        job.finish()
        if Job.objects.filter(task=job.task, subject_id=job.subject_id, pk__gt=job.pk, state=Job.State.DONE).exists():
            raise Refused("A later request was calculated first.")
        calculation.created_at = running.at
        calculation.save()
        insert_rows(Line, _COLUMNS, _line_rows(calculation.pk, rows, result.lines, earlier, previous))
        running.seal(Line, "calculation_id", calculation.pk)
        if then:
            then.enqueue(adjustment.pk, actor=job.requested_by)


def run_again(calculation: Calculation) -> results.Result:
    """The engine's result today for a calculation's own copy of its inputs and rules."""
    return _calculate(calculation.given, stored_series(calculation))


def differing_lines(calculation: Calculation, result: results.Result, figures: Sequence[str] = FIGURES) -> list[str]:
    """The ids of a result's series whose figures the stored run does not have."""
    stored = calculation.lines.order_by("pk").values_list("code", *figures).iterator(chunk_size=5000)
    figures_of, kept, differing = attrgetter(*figures), next(stored, None), []
    # Both are in the order of the series, and a correction only adds some, so no run has to stand in memory twice.
    in_result = {line.old.id for line in result.lines}
    for line in result.lines:
        while kept and kept[0] not in in_result:
            kept = next(stored, None)
        if kept is None or kept[0] != line.old.id:
            differing.append(line.old.id)
            continue
        if kept[1:] != figures_of(line._replace(reason=line.reason or "")):  # type: ignore[arg-type]
            differing.append(line.old.id)
        kept = next(stored, None)
    return differing


def _count_changed(corrected: Calculation, result: results.Result, earlier: dict[str, Settled] | None) -> int:
    in_cash = settled_otherwise(result.lines, earlier) if earlier else ()
    return len({*differing_lines(corrected, result, _IN_FINAL_NOTICE), *in_cash})


def _for_final(adjustment: Adjustment) -> tuple[StoredInputs, list[InputSeries]]:
    turn = turn_of(adjustment)
    turn.refuse_out_of_turn()
    inputs = current_inputs(turn)
    rows = gather_series(adjustment, inputs)
    if inputs.sheet:  # open interest decides nothing then, and a suspended share may have no market data
        return inputs, with_fair_values(adjustment.pk, rows)
    adjusts = any(outcome.adjusted for outcome in turn.foreseen)
    if adjusts and rows and all(row.series.open_interest is None for row in rows):
        raise Refused(
            f"{adjustment.venue} has no open interest for {inputs.trading_day}, the last cum day, on any of"
            f" these {len(rows):,} series. Import that day's market data, then calculate again."
        )
    return inputs, rows


def _for_equalisation(adjustment: Adjustment) -> tuple[StoredInputs, list[InputSeries]]:
    """The applied run's inputs with the options' present prices, so every strike and size stays as it was issued."""
    base = adjustment.applied_calculation
    assert base is not None
    rows = [
        row._replace(series=row.series._replace(settlement_price=now.series.settlement_price))
        if row.series.right
        else row
        for row, now in zip(stored_series(base), with_present_prices(base), strict=True)
    ]
    return base.given, rows


def _calculate(inputs: StoredInputs, rows: list[InputSeries]) -> results.Result:
    try:
        return calculate(inputs.with_series([row.series for row in rows]))
    except InputError as error:
        raise Refused(error.in_words) from error
    except SelfCheckError as error:
        raise Refused(f"The calculation failed its own check. {error}.") from error


def _line_rows(
    calculation_id: int,
    rows: list[InputSeries],
    lines: list[results.Line],
    earlier: dict[str, Settled] | None,
    previous: dict[int, Terms] | None,
) -> Iterator[tuple[object, ...]]:
    for (series_id, suspended, adjusted_on, old), line in zip(rows, lines, strict=True):
        held = None if previous is None else previous.get(series_id, old)
        yield (
            *(calculation_id, series_id, suspended, adjusted_on and adjusted_on.isoformat(), old.id, old.contract),
            *(old.expiry.isoformat(), old.right or "", old.lepo, old.open_interest, _text(old.settlement_price)),
            *(_text(old.size), _text(old.strike), old.version, old.designation, str(line.reason or "")),
            *(_text(line.size), _text(line.strike), line.version, line.designation, _text(line.reference_price)),
            *(_text(line.equalisation), _text(line.edsp_dividend), line.position_factor, line.suspended),
            *(line.price_missing, _text(line.delivered_shares), _text(line.unrounded_equalisation)),
            *(_UNSETTLED if line.fair_value is None else map(_text, (line.fair_value, *amounts_of(line, earlier)))),
            *((_text(held.strike), _text(held.size)) if held else (None, None)),
        )


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else format(figure, "f")


def stored_summary(result: results.Result, *, changed_lines: int | None, missed: Sequence[str] = ()) -> dict[str, Any]:
    """The JSON that `stored.Summary` reads."""
    data = summary(result)
    lines_of: dict[str, list[results.Line]] = {one.contract.code: [] for one in result.contracts}
    for line in result.lines:
        lines_of[line.old.contract].append(line)
    contracts = [_counted(one, lines_of[one.contract.code]).model_dump(mode="json") for one in result.contracts]
    return data | {
        "contracts": contracts,
        "changed_lines": changed_lines,
        "missed": len(missed),
        "missed_examples": list(missed[:5]),
    }


def _counted(result: ContractResult, lines: Sequence[results.Line]) -> ContractSummary:
    adjusted = [line for line in lines if line.reason is None]
    # An unknown open interest may well be open.
    unpriced = [line.old.id for line in adjusted if line.price_missing and line.old.open_interest != 0]
    pays = bool(unpriced) or any(line.equalisation or line.unrounded_equalisation for line in adjusted)
    return ContractSummary(
        code=result.contract.code,
        kind=result.contract.kind,
        adjusted=result.adjusted,
        reason=result.reason.words if result.reason else None,
        successor=result.successor,
        runs_off=result.runs_off,
        new_standard_series=result.new_standard_series,
        cancel_orders=result.cancel_orders,
        series=len(lines),
        series_adjusted=len(adjusted),
        last_expiry=max((line.old.expiry for line in adjusted), default=None),
        beyond_open_interest=any(line.reason == Reason.BEYOND_OPEN_INTEREST for line in lines),
        has_lepos=any(line.old.lepo for line in adjusted),
        equalised=result.contract.kind == "option" and pays,
        unpriced=len(unpriced),
        unpriced_examples=tuple(unpriced[:5]),
        sizes=_size_moves(adjusted, result.decision.ratio),
        suspended=sum(line.suspended for line in adjusted),
        decision=result.decision,
    )


def _size_moves(adjusted: Sequence[results.Line], ratio: Decimal | None) -> tuple[SizeMove, ...]:
    """Each distinct change of size, with the size before rounding. LEPOs have a formula of their own."""
    moves = sorted({(line.old.size, line.size) for line in adjusted if not line.old.lepo and line.position_factor == 1})
    return tuple(
        SizeMove(old=old, new=new, unrounded=_UNROUNDED_SIZE(EXACT.divide(old, ratio)) if ratio else None)
        for old, new in moves[:_MOST_SIZES]
    )


def current_inputs(turn: Turn) -> StoredInputs:
    """All that a calculation would rest on now, apart from series and market data."""
    adjustment, situation = turn.adjustment, turn.situation
    if situation.last_cum_day is None:
        raise Refused("The ex-date is not known yet. Enter it on the event first.")
    earlier = (
        EarlierEvent(
            calculation=run.pk,
            event=run.given.event.noun,
            contracts=tuple(outcome.after.code for outcome in run.outcomes if outcome.adjusted),
            company=run.given.company.id,
        )
        for run in turn.that_evening
    )
    return StoredInputs(
        **dict(situation),
        cum_price=adjustment.cum_price,
        trading_day=situation.last_cum_day,
        base=adjustment.applied_calculation_id,
        after=tuple(earlier),
        sheet=stored_sheet(opened) if (opened := open_sheet(adjustment, situation)) else None,
    )
