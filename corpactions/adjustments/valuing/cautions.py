"""What the approver of a settlement should look at, beyond the engine's warnings."""

from collections.abc import Iterator
from datetime import date

from corpactions.adjustments.models import Calculation
from corpactions.adjustments.valuing.implying import doubts_about_implied
from corpactions.adjustments.valuing.reading import OpenSheet
from corpactions.engine.errors import some_of
from corpactions.engine.fair_value import MODEL_IS_ASSUMED


def settlement_warnings(calculation: Calculation, *, today: date) -> Iterator[str]:
    sheet, adjustment = calculation.given.sheet, calculation.adjustment
    if sheet is None:
        return
    if sheet.origins.by_tree or sheet.origins.forward:
        yield MODEL_IS_ASSUMED
    if overridden := [one.series for one in sheet.overrides]:
        yield f"The analyst has overridden {len(overridden):,} series: {some_of(overridden)}."
    unpriced = calculation.lines.filter(reason="", cash_settlement=None).exclude(open_interest=0)
    if codes := list(unpriced.order_by("pk").values_list("code", flat=True)):
        yield (
            f"{len(codes):,} series have no settlement price for {calculation.trading_day}, so the notice gives their"
            f" fair value but no amount: {some_of(codes)}."
        )
    if calculation == adjustment.applied_calculation:
        return
    yield from doubts_about_implied(OpenSheet(adjustment))
    if sheet.payment_date < today and calculation.found.changed_lines != 0:
        yield f"The payment date, {sheet.payment_date}, has passed. Set another on the valuation sheet."
