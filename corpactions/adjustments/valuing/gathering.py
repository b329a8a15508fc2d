"""Gives a calculation's series their volatilities and fair values from the sheet."""

from corpactions.adjustments.gathering import Gathered
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuing.proposing import value_series
from corpactions.adjustments.valuing.settling import refuse_gaps


def with_fair_values(adjustment_id: int, rows: list[Gathered]) -> list[Gathered]:
    """Call it after the inputs are read, so that a change of the sheet in between makes the calculation stale."""
    opened = value_series(Adjustment.objects.get(pk=adjustment_id))
    refuse_gaps(opened)
    valued = {item.row.series_id: item.row for item in opened.items}
    return [
        row._replace(series=row.series._replace(volatility=one.volatility_used, fair_value=one.fair_value))
        if (one := valued.get(row.series_id))
        else row
        for row in rows
    ]
