"""From an event's terms and the cum price to the ratio."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from corpactions.engine.errors import refuse
from corpactions.engine.events import Event
from corpactions.engine.fields import LARGEST
from corpactions.engine.rounding import Rounding, as_decimal, plain
from corpactions.engine.rules import Rulebook, RuleLog

_UNROUNDED = Rounding(20)


class Ratio(NamedTuple):
    cum_price: Decimal | None
    unrounded: Decimal | None = None
    rounded: Decimal | None = None
    worthless: bool = False


def needs_cum_price(event: Event) -> bool:
    formula = event.formula(event.price_term(None))
    return formula is not None and not formula.known


def work_out_ratio(event: Event, cum_price: Decimal | None, rulebook: Rulebook, use: RuleLog | None = None) -> Ratio:
    """The ratio is exact until its one rounding."""
    rules, use = rulebook.rules, use or RuleLog()
    if rulebook.formulas.get(event.type) == "refused":
        raise refuse("event.type", f"the rulebook {rulebook.name} does not allow a {event.name.lower()}")
    if cum_price is not None:
        cum_price = _as_used(cum_price, rulebook, use)
        dividends = event.dividends()
        if dividends is not None and dividends >= Fraction(cum_price):
            raise refuse(f"event.{event.main_term}", _too_much("the dividends are", cum_price))
    formula = event.formula(event.price_term(cum_price))
    if formula is None:
        return Ratio(cum_price)
    if not formula.known:
        raise refuse("cum_price", f"is required for a {event.name.lower()}")
    rounding = Rounding(use(rules.ratio_decimals), use(rules.ties))
    exact = as_decimal(formula.exact())
    if cum_price and exact <= 0:
        raise refuse(f"event.{event.main_term}", _too_much("what is paid out is", cum_price))
    if cum_price and event.is_worthless(cum_price) and use(rules.worthless_rights) == "no_adjustment":
        return Ratio(cum_price, _UNROUNDED(exact), rounding(Decimal(1)), worthless=True)
    if not 0 < rounding(exact) < LARGEST:
        raise refuse(f"event.{event.main_term}", f"gives an impossible ratio of {plain(rounding(exact))}")
    return Ratio(cum_price, _UNROUNDED(exact), rounding(exact))


def _as_used(cum_price: Decimal, rulebook: Rulebook, use: RuleLog) -> Decimal:
    decimals = use(rulebook.rules.cum_price_decimals)
    if decimals == "as_given":
        return cum_price
    rounded = Rounding(decimals, use(rulebook.rules.ties))(cum_price)
    if not rounded:
        raise refuse("cum_price", "would round to zero")
    return rounded


def _too_much(subject: str, cum_price: Decimal) -> str:
    return f"{subject} at or above the cum price of {plain(cum_price)}, which leaves the share no value"
