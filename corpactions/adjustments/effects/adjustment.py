"""Applies a final notice's calculation, and takes it back. Each is part of the operation that issues the notice."""

from datetime import date

from corpactions.adjustments.effects import contracts, names, series, successors
from corpactions.adjustments.follow_ups import drop_follow_ups, plan_follow_ups
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline.turns import Turn
from corpactions.errors import Refused


def apply_calculation(*, adjustment: Adjustment, calculation: Calculation, today: date | None = None) -> None:
    series.apply(calculation)
    contracts.apply(calculation)
    successors.apply(adjustment, calculation)
    names.apply(adjustment, calculation)
    adjustment.status, adjustment.applied_calculation = Adjustment.Status.APPLIED, calculation
    adjustment.revision += 1
    adjustment.save()
    plan_follow_ups(adjustment, calculation, today=today)


def rescind(*, adjustment: Adjustment, called_off: bool) -> None:
    applied = adjustment.applied_calculation
    assert applied is not None
    series.undo(applied)
    contracts.undo(applied)
    successors.undo(applied)
    names.undo(adjustment, applied)
    adjustment.status = Adjustment.Status.CANCELLED if called_off else Adjustment.Status.OPEN
    adjustment.applied_calculation = None
    adjustment.round += 1
    adjustment.revision += 1
    adjustment.save()
    drop_follow_ups(adjustment)


def refuse_unless_last(turn: Turn) -> None:
    """Refuse a rescission unless the final notice is in force, and the last on its contracts."""
    applied = turn.adjustment.applied_calculation
    if applied is None:
        raise Refused("Only a final notice that is in force can be rescinded.")
    if later := turn.on_top:
        raise Refused(
            f"A later event has been applied on top of these contracts ({later.adjustment.action.dated})."
            " Events are taken back last first, so rescind that one before this."
        )
    if former := names.name_to_restore(turn.adjustment):
        names.refuse_rename(turn.action, *former, ex_date=applied.ex_date)
