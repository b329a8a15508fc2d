"""Which prices an adjustment's formulas use, and whether those that were typed can be right."""

from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError

from corpactions.adjustments.outcomes import foreseen
from corpactions.adjustments.stored import Party, Situation
from corpactions.engine.errors import InputError
from corpactions.engine.figuring import Figures, uses_cum_price
from corpactions.engine.ratios import refuse_open_terms
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import Scaled
from corpactions.errors import Refused
from corpactions.reference.models import Series


class PricesUsed(NamedTuple):
    cum_price: bool
    components: list[Party]  # the other companies in baskets that get a ratio of their own


def prices_used(situation: Situation) -> PricesUsed:
    outcomes = foreseen(situation)
    scaled = [(outcome, outcome.treatment) for outcome in outcomes if isinstance(outcome.treatment, Scaled)]
    keep_strikes = [outcome.id for outcome, treatment in scaled if treatment.keeps_lepo_strikes]
    lepos = Series.objects.filter(contract__in=keep_strikes, lepo=True)
    if situation.event.ex_date:
        lepos = lepos.filter(expiry__gte=situation.event.ex_date)
    parts = [part for outcome, treatment in scaled if treatment.for_basket for part in outcome.before.deliverable]
    return PricesUsed(
        any(uses_cum_price(situation.event, outcome.treatment) for outcome in outcomes) or lepos.exists(),
        [party for party in dict.fromkeys(situation.party(part.isin) for part in parts) if party != situation.company],
    )


def refuse_unusable(situation: Situation, cum_price: Decimal | None) -> None:
    """So that the analyst hears of it at once, and not from a failed task."""
    try:
        refuse_open_terms(situation.event)
    except InputError as error:
        raise Refused(f"{error.in_words}. Edit the event first.") from None
    missing = [party for party in prices_used(situation).components if party.isin not in situation.component_prices]
    if missing:
        raise ValidationError({price_field(party): f"A basket needs the price of {party.name}." for party in missing})
    figures = Figures(situation.event, situation.rulebook, cum_price, RuleLog())
    try:
        if cum_price is not None:
            figures.ratio("event")
        for outcome in foreseen(situation):
            figures.filled_in(situation.for_engine(outcome.before), outcome.decision)
    except InputError as error:
        raise ValidationError({"cum_price": error.in_words}) from None


def price_field(party: Party) -> str:
    return f"price_{party.isin}"
