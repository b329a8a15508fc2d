"""Runs the engine for an adjustment and stores the run."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from corpactions.adjustments.gathering import (
    Gathered,
    current_inputs,
    engine_inputs,
    gather_series,
    stored_series,
)
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.adjustments.ordering import refuse_out_of_turn
from corpactions.audit.operations import head, log, operation
from corpactions.engine import results
from corpactions.engine.adjusting import calculate
from corpactions.engine.errors import InputError, SelfCheckError
from corpactions.engine.report import summary
from corpactions.engine.rounding import EXACT, Rounding, plain
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.reference.bulk import insert_rows

# What the engine works out for a line, in the order of its own fields.
FIGURES = results.Line._fields[1:]
# Options' prices may come after the final notice, which prints no amount that depends on them.
_IN_FINAL_NOTICE = tuple(name for name in FIGURES if name not in ("equalisation", "price_missing"))
_COLUMNS = (
    *("calculation_id", "series_id", "old_suspended", "old_adjusted_on", "code", "contract", "expiry", "right"),
    *("lepo", "open_interest", "settlement_price", "old_size", "old_strike", "old_version", "old_designation"),
    *FIGURES,
)
_UNROUNDED_SIZE = Rounding(6)
_MOST_SIZES = 50


def run_calculation(*, job: Job, purpose: Calculation.Purpose) -> None:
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
    calculation = Calculation(
        adjustment=adjustment,
        purpose=purpose,
        base=adjustment.applied_calculation,
        ex_date=date.fromisoformat(inputs["event"]["ex_date"]),
        trading_day=date.fromisoformat(inputs["trading_day"]),
        ratio=result.ratio,
        inputs=inputs,
        summary=_summary(result),
        as_of_entry=as_of_entry,
        line_count=len(rows),
        requested_by=job.requested_by,
    )
    calculation.needs_equalisation = any(contract["equalised"] for contract in calculation.summary["contracts"])
    if calculation.base and purpose == Calculation.Purpose.FINAL:
        calculation.summary["changed_lines"] = len(differing_lines(calculation.base, result, _IN_FINAL_NOTICE))
    name = result.inputs.rulebook.wording.ratio
    outcome = "" if result.ratio is None else f": {name} {plain(result.ratio)}"
    with operation(
        "calculation.stored", reason=f"Calculated {len(rows):,} series{outcome}", subject=calculation
    ) as running:
        job.finish()
        if Job.objects.filter(task=job.task, subject_id=job.subject_id, pk__gt=job.pk, state=Job.State.DONE).exists():
            raise Refused("A later request was calculated first.")
        calculation.created_at = running.at
        calculation.save()
        insert_rows(Line, _COLUMNS, _line_rows(calculation.pk, rows, result.lines))
        running.seal(Line, "calculation_id", calculation.pk)


def run_again(calculation: Calculation) -> results.Result:
    """The engine's result today for a calculation's own copy of its inputs and rules."""
    return _calculate(calculation.inputs, stored_series(calculation))


def differing_lines(calculation: Calculation, result: results.Result, figures: Sequence[str] = FIGURES) -> list[str]:
    """The ids of the series whose stored figures are not those of a result for the same series."""
    stored = calculation.lines.order_by("pk").values_list(*figures).iterator(chunk_size=5000)
    figures_of = attrgetter(*figures)
    return [
        line.old.id
        for line, kept in zip(result.lines, stored, strict=True)
        if kept != figures_of(line._replace(reason=line.reason or ""))  # type: ignore[arg-type]
    ]


def _for_final(adjustment: Adjustment) -> tuple[dict[str, Any], list[Gathered]]:
    refuse_out_of_turn(adjustment)
    inputs = current_inputs(adjustment)
    rows = gather_series(adjustment, inputs)
    if rows and all(row.series.open_interest is None for row in rows):
        raise Refused(
            f"{adjustment.venue} has no open interest for {inputs['trading_day']}, the last cum day, on any of"
            f" these {len(rows):,} series. Import that day's market data, then calculate again."
        )
    return inputs, rows


def _for_equalisation(adjustment: Adjustment) -> tuple[dict[str, Any], list[Gathered]]:
    """Only the options' prices are taken anew, so every strike and size stays as it was issued."""
    base = adjustment.applied_calculation
    assert base is not None
    rows = [
        row._replace(series=row.series._replace(settlement_price=now.series.settlement_price))
        if row.series.right
        else row
        for row, now in zip(stored_series(base), gather_series(adjustment, base.inputs), strict=True)
    ]
    return base.inputs, rows


def _calculate(inputs: dict[str, Any], rows: list[Gathered]) -> results.Result:
    try:
        return calculate(engine_inputs(inputs, [row.series for row in rows]))
    except InputError as error:
        raise Refused(error.in_words) from error
    except SelfCheckError as error:
        raise Refused(f"The calculation failed its own check. {error}.") from error


def _summary(result: results.Result) -> dict[str, Any]:
    """With counts, so that no page or check has to read the lines."""
    data = summary(result)
    lines_of: dict[str, list[results.Line]] = {contract["code"]: [] for contract in data["contracts"]}
    for line in result.lines:
        lines_of[line.old.contract].append(line)
    for contract in data["contracts"]:
        lines = lines_of[contract["code"]]
        adjusted = [line for line in lines if line.reason is None]
        # An unknown open interest may well be open.
        unpriced = [line.old.id for line in adjusted if line.price_missing and line.old.open_interest != 0]
        contract |= {
            "series": len(lines),
            "series_adjusted": len(adjusted),
            "last_expiry": max(line.old.expiry for line in adjusted).isoformat() if adjusted else None,
            "beyond_open_interest": any(line.reason == results.Reason.BEYOND_OPEN_INTEREST for line in lines),
            "has_lepos": any(line.old.lepo for line in adjusted),
            "equalised": contract["kind"] == "option"
            and (bool(unpriced) or any(line.equalisation for line in adjusted)),
            "unpriced": len(unpriced),
            "unpriced_examples": unpriced[:5],
            "sizes": _size_moves(adjusted, result.ratio),
        }
    return data


def _size_moves(adjusted: Sequence[results.Line], ratio: Decimal | None) -> list[dict[str, str]]:
    """Each distinct change of size, with the size before rounding. LEPOs have a formula of their own."""
    moves = sorted({(line.old.size, line.size) for line in adjusted if not line.old.lepo and line.position_factor == 1})
    return [
        {"old": plain(old), "new": plain(new), "unrounded": plain(_UNROUNDED_SIZE(EXACT.divide(old, ratio)))}
        for old, new in moves[:_MOST_SIZES]
        if ratio
    ]


def _line_rows(calculation_id: int, rows: list[Gathered], lines: list[results.Line]) -> Iterator[tuple[object, ...]]:
    for (series_id, suspended, adjusted_on, old), line in zip(rows, lines, strict=True):
        yield (
            *(calculation_id, series_id, suspended, adjusted_on and adjusted_on.isoformat(), old.id, old.contract),
            *(old.expiry.isoformat(), old.right or "", old.lepo, old.open_interest, _text(old.settlement_price)),
            *(_text(old.size), _text(old.strike), old.version, old.designation, str(line.reason or "")),
            *(_text(line.size), _text(line.strike), line.version, line.designation, _text(line.reference_price)),
            *(_text(line.equalisation), _text(line.edsp_dividend), line.position_factor, line.suspended),
            line.price_missing,
        )


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else format(figure, "f")
