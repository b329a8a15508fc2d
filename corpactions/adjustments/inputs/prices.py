"""Which prices an adjustment's formulas use, and whether those that were typed can be right."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError

from corpactions.adjustments.calculation.outcomes import foreseen
from corpactions.adjustments.calculation.stored import Party, Situation, figures_by_key
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.adjustments.timeline import runs_that_evening
from corpactions.engine.errors import InputError
from corpactions.engine.figures import Figures, uses_cum_price
from corpactions.engine.ratios import refuse_open_terms
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import Scaled
from corpactions.errors import Refused
from corpactions.reference.models import Company, Series
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote, record_price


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


class _Typed(NamedTuple):
    """A price that was typed. It is the market's own only while `after` is empty."""

    price: Decimal
    quote: Quote
    after: list[CorporateAction]

    def __str__(self) -> str:
        return f"{self.quote}, after the {in_words(self.after)}," if self.after else str(self.quote)


def moved_by(adjustment: Adjustment, company_id: int | None) -> list[CorporateAction]:
    """A company's events of the same evening that have already taken its share's price away from the market's."""
    adjusting = (run for run in runs_that_evening(adjustment) if any(outcome.adjusted for outcome in run.outcomes))
    return [run.adjustment.action for run in adjusting if run.adjustment.action.company_id == company_id]


def in_words(actions: list[CorporateAction]) -> str:
    return " and the ".join(action.event.noun for action in actions)


def cum_quote(adjustment: Adjustment) -> Quote | None:
    """The market's price that the cum price is. It is none after another of the share's events that evening."""
    company = adjustment.action.company
    return None if moved_by(adjustment, company.pk) else _quote(adjustment, company, adjustment.price_market)


def component_quote(adjustment: Adjustment, party: Party) -> Quote | None:
    """None for a share in another currency, or after an event of its own that evening: the analyst works those out."""
    company = Company.objects.filter(pk=party.id or 0, currency=adjustment.action.currency).first()
    return _quote(adjustment, company) if company and not moved_by(adjustment, company.pk) else None


def typed_prices(adjustment: Adjustment) -> dict[Quote, Decimal]:
    """Those that are the market's own."""
    return {typed.quote: typed.price for typed in _typed(adjustment) if not typed.after}


def keep_typed_prices(adjustment: Adjustment) -> None:
    """A price that is kept gives way only if it was typed for a calculation, and no other rests on it."""
    for typed in _typed(adjustment):
        if typed.after:
            continue
        stored = typed.quote.stored()
        if stored is None or (
            stored.from_calculation and stored.price not in (used for _, used in _used_elsewhere(adjustment, typed))
        ):
            record_price(typed.quote, typed.price, from_calculation=True)


def differing_prices(adjustment: Adjustment) -> Iterator[str]:
    for typed in _typed(adjustment):
        others = {used: f"{other.venue} uses" for other, used in _used_elsewhere(adjustment, typed)}
        if not typed.after and (stored := typed.quote.stored()):
            others.setdefault(stored.price, "the share prices have")
        if differing := [f"{where} {used:f}" for used, where in others.items() if used != typed.price]:
            yield f"The {typed} is {typed.price:f} here, but {' and '.join(differing)}."


def differing_other_prices(adjustment: Adjustment) -> Iterator[str]:
    """The terms may value an acquirer's or a spun-off share, whose price is kept too."""
    action = adjustment.action
    for term in action.event.other_prices:
        company = Company.ever_with_isin(term.isin) if term.isin in action.event.further_isins else action.other_company
        if company is None or not isinstance(term.value, Decimal) or term.currency != company.currency:
            continue
        if (quote := _quote(adjustment, company)) and (stored := quote.stored()) and stored.price != term.value:
            yield f"The terms value a share of {company} at {term.value:f}, but the {quote} is {stored.price:f}."


def prices_after_events(adjustment: Adjustment) -> Iterator[str]:
    """Warnings about the prices that the analyst has to work out from the market's."""
    for price, quote, after in _typed(adjustment):
        if not after:
            continue
        stored, applied = quote.stored(), f"{'was' if len(after) == 1 else 'were'} applied on the same evening"
        unmoved = f" But {price:f} is the {quote}." if stored and stored.price == price else ""
        if quote.company == adjustment.action.company:
            yield f"The {in_words(after)} {applied}, so the cum price must be the share's price after it.{unmoved}"
        elif unmoved or stored is None:
            yield f"The {in_words(after)} of {quote.company} {applied}, so its price must be that after it.{unmoved}"


def price_changed_since_final(adjustment: Adjustment) -> str:
    """Empty unless a kept price has since become another than the one that the final notice used."""
    applied = adjustment.applied_calculation
    assert applied is not None
    written = SharePrice.history.filter(history_entry__gt=applied.as_of_entry)
    for quote, used in typed_prices(adjustment).items():
        if (stored := quote.stored()) and stored.price != used and written.filter(id=stored.pk).exists():
            return f"The {quote} is now {stored.price:f}, but the final notice used {used:f}."
    return ""


def _typed(adjustment: Adjustment) -> Iterator[_Typed]:
    action = adjustment.action
    prices = [(action.company, adjustment.price_market, adjustment.cum_price)] if adjustment.cum_price else []
    for isin, price in figures_by_key(adjustment.component_prices).items():
        if company := Company.with_isin(isin).filter(currency=action.currency).first():
            prices.append((company, "", price))
    for company, market, price in prices:
        if quote := _quote(adjustment, company, market):
            yield _Typed(price, quote, moved_by(adjustment, company.pk))


def _used_elsewhere(adjustment: Adjustment, typed: _Typed) -> Iterator[tuple[Adjustment, Decimal]]:
    others = Adjustment.objects.filter(
        action__company__in=[typed.quote.company, adjustment.action.company],
        action__ex_date=adjustment.action.ex_date,
        status__in=[Adjustment.Status.OPEN, Adjustment.Status.APPLIED],
    )
    for other in others.exclude(pk=adjustment.pk):
        for theirs in _typed(other):
            if theirs.quote.is_same(typed.quote) and set(theirs.after) == set(typed.after):
                yield other, theirs.price


def _quote(adjustment: Adjustment, company: Company, market: str = "") -> Quote | None:
    day, ex_date = adjustment.last_cum_day, adjustment.action.ex_date
    if day is None or ex_date is None:
        return None
    weighted = adjustment.venue.rulebook_on(ex_date).rules.cum_price_kind.value == "vwap"
    return Quote(company, day, SharePrice.Basis.VWAP if weighted else SharePrice.Basis.CLOSE, market)
