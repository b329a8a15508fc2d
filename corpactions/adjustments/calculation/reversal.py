"""Works out a rescission's calculation, which is an applied run in reverse."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal

from corpactions.accounts.models import User
from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.audit.operations import current_operation
from corpactions.errors import Refused
from corpactions.reference.bulk import insert_rows

_TERMS = ("size", "strike", "version", "designation")
_SAME = ("series_id", "code", "expiry", "right", "lepo")


def refuse_unless_codes_hold(rescission: Calculation) -> None:
    assert rescission.base is not None
    for drafted, now in zip(rescission.outcomes, outcomes_to_undo(rescission.base), strict=True):
        if drafted.code != now.code:
            raise Refused(
                f"Another contract has taken or given up the old code of {now.after.code} since this notice was"
                " drafted. Discard it, and draft the rescission again."
            )


def codes_kept(rescission: Calculation) -> dict[str, str]:
    """The adjusted contracts' codes that stay, by the old code that another contract has taken."""
    assert rescission.base is not None
    pairs = zip(rescission.base.outcomes, rescission.outcomes, strict=True)
    return {applied.code: restored.code for applied, restored in pairs if applied.code != restored.code}


def work_out_rescission(adjustment: Adjustment, *, paid: Calculation | None, actor: User) -> Calculation:
    """The applied run in reverse: its lines go from the adjusted terms to the restored ones.

    `paid` is the run whose equalisation amounts members have been given, and must now reverse.
    """
    applied, running = adjustment.applied_calculation, current_operation()
    assert applied is not None
    rows = list(_reversed_lines(applied, paid))
    inputs, summary = deepcopy(applied.inputs), deepcopy(applied.summary)
    for outcome, terms, counts in zip(
        outcomes_to_undo(applied), inputs["contracts"], summary["contracts"], strict=True
    ):
        if outcome.code != terms["code"]:
            terms["code"], counts["code"], counts["decision"]["code"] = outcome.code, outcome.code, None
    calculation = Calculation.objects.create(
        **{name: getattr(applied, name) for name in ("adjustment", "ex_date", "trading_day")},
        inputs=inputs,
        summary=summary,
        purpose=Calculation.Purpose.RESCISSION,
        base=applied,
        as_of_entry=running.number,
        line_count=len(rows),
        needs_equalisation=False,
        closes_out=applied.closes_out,
        requested_by=actor,
        created_at=running.at,
    )
    if rows:
        insert_rows(Line, ("calculation_id", *rows[0]), ((calculation.pk, *row.values()) for row in rows))
    running.seal(Line, "calculation_id", calculation.pk)
    return calculation


def misreversed(rescission: Calculation) -> list[str]:
    """The ids of the series that a stored rescission does not take back to where its base found them."""
    assert rescission.base is not None
    old, new = [f"old_{name}" for name in _TERMS], list(_TERMS)
    applied = set(rescission.base.lines.filter(reason="").values_list("code", *old, *new))
    return sorted({row[0] for row in applied ^ set(rescission.lines.values_list("code", *new, *old))})


def outcomes_to_undo(applied: Calculation) -> list[Outcome]:
    """A run's outcomes as a rescission undoes them. A contract whose old code another has taken keeps the new one."""
    outcomes = []
    for outcome in applied.outcomes:
        if outcome.decision.code and applied.adjustment.venue.has_code(outcome.code, besides=outcome.id):
            before = outcome.before.model_copy(update={"code": outcome.decision.code})
            decision = outcome.decision.model_copy(update={"code": None})
            outcomes.append(replace(outcome, before=before, decision=decision))
        else:
            outcomes.append(outcome)
    return outcomes


def _reversed_lines(applied: Calculation, paid: Calculation | None) -> Iterator[dict[str, object]]:
    codes = {outcome.code: outcome.after.code for outcome in applied.outcomes}
    for line in (paid or applied).lines.filter(reason="").order_by("pk").iterator(chunk_size=5000):
        amounts = {name: getattr(line, name) if paid else None for name in ("equalisation", "unrounded_equalisation")}
        values = {
            **{name: getattr(line, name) for name in _SAME},
            **{f"old_{name}": getattr(line, name) for name in _TERMS},
            **{name: getattr(line, f"old_{name}") for name in _TERMS},
            **{name: amount and -amount for name, amount in amounts.items()},
            "contract": codes[line.contract],
            "expiry": line.expiry.isoformat(),
            "old_suspended": line.suspended or line.old_suspended,
            "suspended": line.old_suspended,
            "settlement_price": line.reference_price,
            "reference_price": line.settlement_price if line.reference_price is not None else None,
            "previous_fair_value": line.fair_value,
            "cash_settlement": line.cash_settlement and -line.cash_settlement,
            "position_factor": 1,
            "position_divisor": line.position_factor,
            "price_missing": False,
            "reason": "",
        }
        yield {name: f"{value:f}" if isinstance(value, Decimal) else value for name, value in values.items()}
