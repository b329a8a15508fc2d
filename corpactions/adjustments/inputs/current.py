"""Puts together all that a calculation would rest on now."""

from corpactions.adjustments.calculation.stored import EarlierEvent, StoredInputs
from corpactions.adjustments.timeline.turns import Turn
from corpactions.adjustments.valuation.sheet import open_sheet, stored_sheet
from corpactions.errors import Refused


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
