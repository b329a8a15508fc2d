"""What the approver of a settlement should look at, beyond the engine's warnings."""

from collections.abc import Iterator
from datetime import date

from corpactions.adjustments.models import Calculation
from corpactions.adjustments.valuing.implying import doubts_about_implied
from corpactions.adjustments.valuing.reading import OpenSheet
from corpactions.engine.cautions import strikes_far_from
from corpactions.engine.errors import some_of
from corpactions.engine.fair_value import MODEL_IS_ASSUMED
from corpactions.engine.rounding import plain
from corpactions.reference.models import Series


def doubts_about_price(opened: OpenSheet | None) -> Iterator[str]:
    """Before any calculation, so that an offer typed in pounds for pence does not reach the preliminary notice."""
    if opened is None or opened.price is None:
        return
    on_share = [pk for pk, closing in opened.closings.items() if not closing.contract.deliverable]
    options = Series.objects.filter(contract__in=on_share, expiry__gte=opened.valuation_date, lepo=False)
    strikes = set(filter(None, options.values_list("strike", flat=True)))
    if far := strikes_far_from(opened.price, strikes):
        yield f"The reference price of {opened.event.currency} {plain(opened.price)} is far from {far}."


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
