"""Has the model value a sheet's series, and stores what it proposes, rounded."""

from corpactions.adjustments.inputs.series import InputSeries
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuation.sheet import OpenSheet, refuse_gaps, storing
from corpactions.audit.operations import operation
from corpactions.engine.errors import InputError
from corpactions.errors import Refused


def value_series(adjustment: Adjustment) -> OpenSheet:
    """The sheet with its values up to date. A series that the model cannot value yet is left without one."""
    while not (opened := OpenSheet.to_change(adjustment)).is_valued:
        model, given = opened.model, opened.given_to_model
        try:
            if model:  # supplied values are judged by the parameters too
                model.check([item.terms for item in opened.items])
            values = model.values([item.series for item in opened.items if item.modelled]) if model else {}
        except InputError as error:
            raise Refused(in_words(error)) from None
        with operation("sheet.valued", reason=f"Valued {len(values):,} series", subject=adjustment):
            now = OpenSheet.to_change(adjustment)
            # If it has changed meanwhile, the loop values it again.
            if now.given_to_model == given:
                with storing(now):
                    now.sheet.valued_for = given
                    for item in now.items:
                        value = values.get(item.code)
                        item.row.model_value = None if value is None else item.closing.rounding(value)
    return opened


def in_words(error: InputError) -> str:
    """For the analyst, who knows the sheet and not the engine's keys."""
    text = str(error).replace("valuation.date:", "The valuation date:")
    return text.replace("valuation.dividends:", "The dividends:").replace("series[", "").replace("].", ", ")


def with_fair_values(adjustment_id: int, rows: list[InputSeries]) -> list[InputSeries]:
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
