"""Whether a calculation still describes the world that it would be applied to."""

from django.db.models import Q

from corpactions.adjustments.calculation.stored import figures_by_key
from corpactions.adjustments.inputs.contracts import left_unadjusted
from corpactions.adjustments.inputs.series import current_inputs
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline import applied_on_top, refuse_out_of_turn
from corpactions.engine.results import Reason
from corpactions.errors import Refused
from corpactions.reference.models import MarketData, Series

_INPUT_CHANGED = {
    "event": "The event's terms or ex-date changed",
    "cum_price": "The cum price changed",
    "trading_day": "The last cum day changed",
    "rulebook": "The rulebook changed",
    "contracts": "A contract changed",
    "companies": "A company's name or ISIN changed",
    "component_prices": "The price of a share in a basket changed",
    "sheet": "The valuation sheet changed",
    "base": "A final notice was issued",
    "after": "Another event was applied",
}


def latest_for_final(adjustment: Adjustment) -> Calculation | None:
    """The run that a final notice, or a correction of it, would rest on."""
    runs = adjustment.calculations.filter(purpose=Calculation.Purpose.FINAL)
    if adjustment.round:
        issued = adjustment.calculations.filter(purpose=Calculation.Purpose.RESCISSION, notices__state="issued")
        runs = runs.filter(pk__gt=max(issued.values_list("pk", flat=True)))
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
    if calculation.given.format != now.format:
        return ["The application has been upgraded since the calculation."]
    changes = [change for key, change in _INPUT_CHANGED.items() if getattr(now, key) != getattr(calculation.given, key)]
    written = Series.history.filter(history_entry__gt=calculation.as_of_entry, contract__in=calculation.contract_ids)
    if written.exists():
        changes.append("Series changed, by an import or another event")
    if market_data_changed(calculation):
        changes.append(f"The market data of {calculation.trading_day} changed")
    return [f"{change} after the calculation." for change in changes]


def correction_due(adjustment: Adjustment) -> str:
    """What the desk has changed that the final notice does not reflect, with the way out. Empty if nothing."""
    applied, latest = adjustment.applied_calculation, latest_for_final(adjustment)
    assert applied is not None
    if latest and (latest.found.changed_lines or contracts_changed(latest)):
        due = "A new calculation differs from the final notice."
    elif _terms_changed(applied, adjustment):
        due = "The terms have changed since the final notice."
    elif adjustment.last_cum_day != applied.trading_day:
        due = "The last cum day has changed since the final notice."
    elif adjustment.cum_price != applied.given.cum_price:
        due = "The cum price has changed since the final notice."
    elif figures_by_key(adjustment.component_prices) != applied.given.component_prices:
        due = "The price of a share in a basket has changed since the final notice."
    elif missed := left_unadjusted(applied).count():
        due = f"{missed:,} series {'was' if missed == 1 else 'were'} missing from the final notice."
    elif applied.closes_out and current_inputs(adjustment).sheet != applied.given.sheet:
        due = "The valuation sheet has changed since the final notice."
    elif market_data_changed(applied) and _passed_over(applied):
        due = "Series now have open interest that had none for the final notice."
    else:
        return ""
    return with_way_out(due, adjustment)


def with_way_out(due: str, adjustment: Adjustment) -> str:
    if later := applied_on_top(adjustment):
        return (
            f"{due} A later event has been applied on top ({later.adjustment.action}, ex-date {later.ex_date})."
            " Rescind its final notice, correct the earlier one, and then issue the later one again."
        )
    return due


def equalisation_due(adjustment: Adjustment) -> bool:
    """Whether the final notice promised amounts, or prices that came later give some."""
    runs = (adjustment.applied_calculation, latest_for_equalisation(adjustment))
    return any(run and run.needs_equalisation for run in runs)


def market_data_changed(calculation: Calculation, *, options: bool | None = None) -> bool:
    """Of all its contracts, or else of just the options or just the others."""
    contracts = [one.id for one in calculation.given.contracts if options in (None, one.kind == "option")]
    written = MarketData.history.filter(history_entry__gt=calculation.as_of_entry, trading_day=calculation.trading_day)
    return bool(written.filter(series__contract__in=contracts).exists())


def contracts_changed(correction: Calculation) -> bool:
    """Whether it leaves the contracts themselves otherwise than the run that it corrects."""
    assert correction.base is not None
    was = {outcome.id: outcome.after for outcome in correction.base.outcomes}
    return any(
        getattr(outcome.after, name) != getattr(was.get(outcome.id, outcome.before), name)
        for outcome in correction.outcomes
        for name in ("code", "company", "standard_size", "deliverable")
    )


def _terms_changed(applied: Calculation, adjustment: Adjustment) -> bool:
    action, given = adjustment.action, applied.given
    event, _ = action.with_parties(applied.trading_day)
    # Another event may rename the company on the same day, so only the names that this one gives are compared.
    until_then = action.history.filter(history_entry__lte=applied.as_of_entry).order_by("history_entry", "history_id")
    asked = {terms.code: (terms.new_code, terms.new_standard_size) for terms in given.contracts}
    sizes = figures_by_key(adjustment.new_standard_sizes)
    return (
        event.terms() != given.event.terms()
        or (action.new_name, action.new_isin) != until_then.values_list("new_name", "new_isin").last()
        or asked != {code: (adjustment.new_codes.get(code), sizes.get(code)) for code in asked}
    )


def _passed_over(applied: Calculation) -> bool:
    """Whether a series that was left alone or suspended for want of open interest turns out to have some."""
    empty = applied.lines.filter(
        Q(reason__in=[Reason.NO_OPEN_INTEREST, Reason.BEYOND_OPEN_INTEREST]) | Q(suspended=True)
    )
    held = MarketData.objects.filter(trading_day=applied.trading_day, open_interest__gt=0)
    return held.filter(series__in=empty.values("series")).exists()
