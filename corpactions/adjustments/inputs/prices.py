"""The share prices that a calculation uses: which it needs, whether they can be right, and who else uses them."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError

from corpactions.adjustments.calculation.stored import Party
from corpactions.adjustments.timeline.turns import EveningPrice, Turn
from corpactions.engine.errors import InputError
from corpactions.engine.figures import Figures, uses_cum_price
from corpactions.engine.ratios import refuse_open_terms
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import Scaled
from corpactions.errors import Refused
from corpactions.reference.models import Venue
from corpactions.reference.prices import record_price


class PricesNeeded(NamedTuple):
    cum_price: bool
    components: list[Party]  # the other companies in baskets that get a ratio of their own


class PriceUsed(NamedTuple):
    """A price as the desk gave it, and what the timeline says that it should be."""

    price: Decimal
    worth: EveningPrice


class PriceElsewhere(NamedTuple):
    venue: Venue
    price: Decimal


def prices_needed(turn: Turn) -> PricesNeeded:
    """The prices that the formulas use."""
    situation = turn.situation
    scaled = [(outcome, outcome.treatment) for outcome in turn.foreseen if isinstance(outcome.treatment, Scaled)]
    keep_strikes = [outcome.id for outcome, treatment in scaled if treatment.keeps_lepo_strikes]
    sizes = (size for pk in keep_strikes for size in turn.timeline.situations.sizes[pk])
    lepos = (size.lepo and size.last_expiry >= (situation.event.ex_date or date.min) for size in sizes)
    parts = [part for outcome, treatment in scaled if treatment.for_basket for part in outcome.before.deliverable]
    return PricesNeeded(
        any(uses_cum_price(situation.event, outcome.treatment) for outcome in turn.foreseen) or any(lepos),
        [party for party in dict.fromkeys(situation.party(part.isin) for part in parts) if party != situation.company],
    )


def price_field(party: Party) -> str:
    return f"price_{party.isin}"


def own_share(turn: Turn) -> EveningPrice | None:
    """What the cum price should be."""
    return turn.share_price(turn.action.company, turn.adjustment.price_market)


def other_share(turn: Turn, isin: str, currency: str) -> EveningPrice | None:
    """What another company's share is worth. None if it is quoted in another currency, which the analyst converts."""
    company = turn.timeline.situations.companies.get(turn.situation.party(isin).id or 0)
    return turn.share_price(company) if company and company.currency == currency else None


def prices_used(turn: Turn, *, as_issued: bool = False) -> list[PriceUsed]:
    """The cum price and those of the shares in baskets: as they are entered, or as the final notice has them."""
    cum_price, components = turn.adjustment.cum_price, turn.situation.component_prices
    if as_issued and (applied := turn.adjustment.applied_calculation):
        cum_price, components = applied.given.cum_price, applied.given.component_prices
    worths = [(price, other_share(turn, isin, turn.action.currency)) for isin, price in components.items()]
    if cum_price:
        worths.insert(0, (cum_price, own_share(turn)))
    return [PriceUsed(price, worth) for price, worth in worths if worth]


def prices_in_terms(turn: Turn) -> Iterator[PriceUsed]:
    """The prices at which the event's terms value an acquirer's or a spun-off share."""
    for term in turn.situation.event.other_prices:
        if isinstance(term.value, Decimal) and (worth := other_share(turn, term.isin, term.currency)):
            yield PriceUsed(term.value, worth)


def used_elsewhere(turn: Turn, worth: EveningPrice, *, as_issued: bool = False) -> Iterator[PriceElsewhere]:
    """The figures that other adjustments give for the same price."""
    for other in turn.timeline.same_day:
        related = other.action.company_id in (turn.action.company_id, worth.quote.company.pk)
        if other is turn or not related or other.action.ex_date != turn.action.ex_date:
            continue
        if as_issued and other.adjustment.applied_calculation is None:
            continue
        with suppress(Refused):  # its own page says what is wrong with it
            for theirs in prices_used(other, as_issued=as_issued):
                if theirs.worth.is_same(worth):
                    yield PriceElsewhere(other.adjustment.venue, theirs.price)


def issued_differently(turn: Turn) -> Iterator[str]:
    """Say where this final notice and another in force have different figures for the same price."""
    for price, worth in prices_used(turn, as_issued=True):
        for other in used_elsewhere(turn, worth, as_issued=True):
            if other.price != price:
                yield f"The {worth} is {price:f} here, but {other.venue} has issued on {other.price:f}."


def keep_price(turn: Turn, price: Decimal, worth: EveningPrice) -> None:
    """Keep a typed close. One that is kept gives way only if it was typed too, and no other calculation rests on it."""
    kept = worth.kept
    if worth.after or (kept and not kept.from_calculation):
        return
    if kept is None or kept.price not in (other.price for other in used_elsewhere(turn, worth)):
        record_price(worth.quote, price, from_calculation=True)


def keep_typed_prices(turn: Turn) -> None:
    for price, worth in prices_used(turn):
        keep_price(turn, price, worth)


def overtaken_cum_price(turn: Turn) -> str:
    """Why the cum price cannot be right, if it is the share's price before an earlier event of the evening."""
    price = turn.adjustment.cum_price
    if not (price and turn.that_evening and (worth := own_share(turn)) and worth.overtakes(price)):
        return ""
    instead = (
        f"The price after {worth.them} is {worth.offered:f}."
        if worth.offered
        else f"Enter the price after {worth.them}."
    )
    return f"{price:f} is the share's price before the {worth.events}, which came first this evening. {instead}"


def refuse_unusable(turn: Turn) -> None:
    """Refuse prices that cannot be right, so that the analyst hears of it at once and not from a failed task."""
    situation, cum_price = turn.situation, turn.adjustment.cum_price
    try:
        refuse_open_terms(situation.event)
    except InputError as error:
        raise Refused(f"{error.in_words}. Edit the event first.") from None
    if missing := [party for party in prices_needed(turn).components if party.isin not in situation.component_prices]:
        raise ValidationError({price_field(party): f"A basket needs the price of {party.name}." for party in missing})
    if why := overtaken_cum_price(turn):
        raise ValidationError({"cum_price": why})
    figures = Figures(situation.event, situation.rulebook, cum_price, RuleLog())
    try:
        if cum_price is not None:
            figures.ratio("event")
        for outcome in turn.foreseen:
            figures.filled_in(situation.for_engine(outcome.before), outcome.decision)
    except InputError as error:
        raise ValidationError({"cum_price": error.in_words}) from None
