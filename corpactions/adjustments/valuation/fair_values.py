"""Values a sheet's series, hands the values to a calculation, and works out the exact cash that settles a contract."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, localcontext
from typing import NamedTuple

from corpactions.adjustments.inputs.series import InputSeries
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.valuation.sheet import OpenSheet, refuse_gaps, storing
from corpactions.audit.operations import operation
from corpactions.engine.errors import InputError
from corpactions.engine.results import Line
from corpactions.engine.rounding import EXACT, Rounding
from corpactions.errors import Refused

_CENTS = Rounding(2)


class Amounts(NamedTuple):
    """A series' fair value and cash, as stored. Positive cash goes to an option's holder, or a future's buyer."""

    volatility: Decimal | None = None
    cash_settlement: Decimal | None = None
    previous_fair_value: Decimal | None = None
    cash_difference: Decimal | None = None


class Settled(NamedTuple):
    """A series in the notice that is corrected."""

    fair_value: Decimal
    volatility: Decimal | None
    cash_settlement: Decimal | None


def settled_by(calculation: Calculation) -> dict[str, Settled]:
    rows = calculation.lines.exclude(fair_value=None).values_list("code", *Settled._fields)
    return {code: Settled._make(figures) for code, *figures in rows}


def amounts_of(line: Line, corrected: Mapping[str, Settled] | None) -> Amounts:
    old, value = line.old, line.fair_value
    assert value is not None
    # A future has been margined up to its last settlement price.
    paid_up_to = Decimal(0) if old.right else old.settlement_price
    cash = None if paid_up_to is None else _cash(value, paid_up_to, old.size)
    if corrected is None:
        return Amounts(old.volatility, cash)
    if (previous := corrected.get(old.id)) is None:
        return Amounts(old.volatility, cash, None, cash)
    if cash is None or previous.cash_settlement is None:
        difference = _cash(value, previous.fair_value, old.size)
    else:  # the last settlement price may have been corrected too
        difference = _cash(cash, previous.cash_settlement)
    return Amounts(old.volatility, cash, previous.fair_value, difference)


def settled_otherwise(lines: Iterable[Line], corrected: Mapping[str, Settled]) -> Iterator[str]:
    """The ids of the series for which a correction prints another value, volatility or amount."""
    for line in lines:
        if line.fair_value is not None:
            now = amounts_of(line, None)
            if corrected.get(line.old.id) != Settled(line.fair_value, now.volatility, now.cash_settlement):
                yield line.old.id


def _cash(value: Decimal, less: Decimal, size: Decimal = Decimal(1)) -> Decimal:
    with localcontext(EXACT):
        exact = (value - less) * size
        return _CENTS(exact) if _CENTS(exact) == exact else exact.normalize()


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
    """The engine's refusal as the analyst reads it, who knows the sheet and not the engine's keys."""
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
