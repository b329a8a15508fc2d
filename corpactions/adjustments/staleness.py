"""Whether a calculation still describes the world that it would be applied to."""

from decimal import Decimal

from django.db.models import Q

from corpactions.adjustments.gathering import current_inputs
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.ordering import applied_on_top, refuse_out_of_turn
from corpactions.engine.results import Reason
from corpactions.errors import Refused
from corpactions.reference.models import MarketData, Series

_INPUT_CHANGED = {
    "event": "The event's terms or ex-date changed",
    "cum_price": "The cum price changed",
    "trading_day": "The last cum day changed",
    "rulebook": "The rulebook changed",
    "contracts": "A contract changed",
    "base": "A final notice was issued",
    "after": "Another event was applied",
}


def latest_for_final(adjustment: Adjustment) -> Calculation | None:
    """The run that a final notice, or a correction of it, would rest on."""
    runs = adjustment.calculations.filter(purpose=Calculation.Purpose.FINAL)
    return runs.filter(base=adjustment.applied_calculation).last()


def latest_for_equalisation(adjustment: Adjustment) -> Calculation | None:
    """The applied run, unless its amounts have been worked out again."""
    applied = adjustment.applied_calculation
    reruns = adjustment.calculations.filter(purpose=Calculation.Purpose.EQUALISATION, base=applied)
    return applied and (reruns.last() or applied)


def changes_since(calculation: Calculation, adjustment: Adjustment) -> list[str]:
    """Why the run cannot be applied now. Every write has history, so no series has to be compared."""
    try:
        refuse_out_of_turn(adjustment)
        now = current_inputs(adjustment)
    except Refused as refusal:
        return [str(refusal)]
    changes = [change for key, change in _INPUT_CHANGED.items() if now[key] != calculation.inputs[key]]
    written = Series.history.filter(history_entry__gt=calculation.as_of_entry, contract__in=calculation.contract_ids)
    if written.exists():
        changes.append("Series changed, by an import or another event")
    if market_data_changed(calculation):
        changes.append(f"The market data of {calculation.trading_day} changed")
    return [f"{change} after the calculation." for change in changes]


def correction_due(adjustment: Adjustment) -> str:
    """What the desk has changed that the final notice does not reflect. Empty if nothing, or if it is too late."""
    applied, latest = adjustment.applied_calculation, latest_for_final(adjustment)
    assert applied is not None
    if latest and latest.summary["changed_lines"]:
        due = "A new calculation differs from the final notice."
    elif applied.inputs["event"] != adjustment.action.event_data:
        due = "The terms have changed since the final notice."
    elif adjustment.cum_price != (applied.inputs["cum_price"] and Decimal(applied.inputs["cum_price"])):
        due = "The cum price has changed since the final notice."
    elif market_data_changed(applied) and _passed_over(applied):
        due = "Series now have open interest that had none for the final notice."
    else:
        return ""
    return "" if applied_on_top(adjustment) else due


def equalisation_due(adjustment: Adjustment) -> bool:
    """Whether the final notice promised amounts, or prices that came later give some."""
    runs = (adjustment.applied_calculation, latest_for_equalisation(adjustment))
    return any(run and run.needs_equalisation for run in runs)


def market_data_changed(calculation: Calculation, *, options: bool | None = None) -> bool:
    """Of all its contracts, or else of just the options or just the others."""
    contracts = [row["id"] for row in calculation.inputs["contracts"] if options in (None, row["kind"] == "option")]
    written = MarketData.history.filter(history_entry__gt=calculation.as_of_entry, trading_day=calculation.trading_day)
    return bool(written.filter(series__contract__in=contracts).exists())


def _passed_over(applied: Calculation) -> bool:
    """Whether a series that was left alone or suspended for want of open interest turns out to have some."""
    empty = applied.lines.filter(
        Q(reason__in=[Reason.NO_OPEN_INTEREST, Reason.BEYOND_OPEN_INTEREST]) | Q(suspended=True)
    )
    held = MarketData.objects.filter(trading_day=applied.trading_day, open_interest__gt=0)
    return held.filter(series__in=empty.values("series")).exists()
