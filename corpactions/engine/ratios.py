"""From an event's terms and the cum price to the ratio."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from corpactions.engine.errors import InputError, Problem, refuse
from corpactions.engine.events import Event
from corpactions.engine.fields import LARGEST
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.phrases import an
from corpactions.engine.rounding import Rounding, as_decimal, plain, trimmed
from corpactions.engine.rules import Rulebook, RuleLog, Rules
from corpactions.engine.treatments import Basis

_UNROUNDED = Rounding(20)
SHOWN_RATIO = Rounding(10)


class Ratio(NamedTuple):
    cum_price: Decimal | None
    unrounded: Decimal | None = None
    rounded: Decimal | None = None
    worthless: bool = False
    factor: Decimal | None = None
    exact: Fraction | None = None  # what is applied, where `rounded` only shows it
    theoretical: Fraction | None = None  # what divides sizes, where the ratio is worked back from one


def share_basis(event: Event, rules: Rules, use: RuleLog | None = None) -> Basis:
    """The formula that the rulebook takes for a plain contract on the share."""
    use = use or RuleLog()
    if event.pays_dividends and use.chooses(rules.dividends, "every_by_ratio"):
        return "every_dividend"
    if event.pays_special_dividend and use.chooses(rules.dividends, "special_subtracted", "both_subtracted"):
        return "after_dividends"
    return "event"


def only_recounts(event: Event, basis: Basis) -> bool:
    """Whether the ratio measures nothing but a change in the number of shares."""
    return event.shares_per_share() is not None and not needs_cum_price(event, basis)


def goes_by_factor(event: Event, rules: Rules, basis: Basis) -> bool:
    return rules.splits.value != "ratio" and only_recounts(event, basis)


def shrinks_deliverable(event: Event, rules: Rules, use: RuleLog | None = None) -> bool:
    reverse = (event.shares_per_share() or 1) < 1
    return reverse and (use or RuleLog()).chooses(rules.reverse_split, "deliverable")


def formula_on(event: Event, basis: Basis, price: Term | None = None) -> Formula | None:
    price = price or event.price_term(None)
    match basis:
        case "event":
            return event.formula(price)
        case "every_dividend":
            return event.every_dividend_formula(price)
        case "after_dividends":
            return event.formula_after_dividends(price)
        case _:
            assert_never(basis)


def needs_cum_price(event: Event, basis: Basis = "event") -> bool:
    price = event.price_term(None)
    formula = formula_on(event, basis, price)
    return formula is not None and price in formula.terms()


def refuse_unless_allowed(event: Event, rulebook: Rulebook) -> None:
    if rulebook.formulas.get(event.type) == "refused":
        raise refuse("event.type", f"the rulebook {rulebook.name} does not allow {an(event.noun)}")


def refuse_open_terms(event: Event) -> None:
    if names := event.open_terms():
        reason = "is still to be determined, and a calculation needs it"
        raise InputError(*(Problem(f"event.{name}", reason) for name in names))


def work_out_ratio(
    event: Event, cum_price: Decimal | None, rulebook: Rulebook, use: RuleLog | None = None, basis: Basis = "event"
) -> Ratio:
    """The ratio is exact until its one rounding. The basis "event" stands for the rulebook's own choice."""
    rules, use = rulebook.rules, use or RuleLog()
    basis = share_basis(event, rules, use) if basis == "event" else basis
    refuse_unless_allowed(event, rulebook)
    refuse_open_terms(event)
    if cum_price is not None:
        cum_price = _as_used(cum_price, rulebook, use)
        dividends = event.dividends()
        if dividends is not None and dividends >= Fraction(cum_price):
            raise refuse(f"event.{event.main_term}", _too_much("the dividends are", cum_price))
    formula = formula_on(event, basis, event.price_term(cum_price))
    if formula is None:
        return Ratio(cum_price)
    if not formula.known:
        raise refuse("cum_price", f"is required for {an(event.noun)}")
    exact = formula.exact()
    if cum_price and exact <= 0:
        raise refuse(f"event.{event.main_term}", _too_much("what is paid out is", cum_price))
    rounded = _by_factor if goes_by_factor(event, rules, basis) else _by_ratio
    ratio = rounded(exact, rulebook, use)._replace(cum_price=cum_price, unrounded=_UNROUNDED(as_decimal(exact)))
    assert ratio.rounded is not None
    if cum_price and _leaves_rights(event, cum_price, ratio.rounded, rules, use):
        if basis != "event":
            raise refuse("event.ordinary_dividend", "must be an event of its own, since the rights have no value")
        return Ratio(cum_price, ratio.unrounded, ratio_rounding(rulebook, use)(Decimal(1)), worthless=True)
    if not 0 < ratio.rounded < LARGEST:
        raise refuse(f"event.{event.main_term}", f"gives an impossible ratio of {plain(ratio.rounded)}")
    return ratio


def ratio_rounding(rulebook: Rulebook, use: RuleLog) -> Rounding:
    """How a ratio is rounded, or only shown where it is applied unrounded."""
    use(rulebook.rules.ratio_decimals)
    return Rounding(ratio_decimals(rulebook.rules), use(rulebook.rules.ties))


def ratio_decimals(rules: Rules) -> int:
    decimals = rules.ratio_decimals.value
    return SHOWN_RATIO.decimals if decimals == "exact" else decimals


def _by_ratio(exact: Fraction, rulebook: Rulebook, use: RuleLog) -> Ratio:
    rules, rounding, theoretical = rulebook.rules, ratio_rounding(rulebook, use), None
    if (decimals := rules.theoretical_size_decimals.value) != "none":
        use(rules.theoretical_size_decimals)
        usual, theoretical = Fraction(use(rules.usual_size)), exact
        size = Rounding(decimals, use(rules.ties))(as_decimal(usual / exact))
        exact = usual / Fraction(size) if size else Fraction(0)
    if rules.ratio_decimals.value == "exact":
        return Ratio(None, rounded=_shown(exact), exact=exact, theoretical=theoretical)
    return Ratio(None, rounded=rounding(as_decimal(exact)), theoretical=theoretical)


def _by_factor(exact: Fraction, rulebook: Rulebook, use: RuleLog) -> Ratio:
    rules, factor = rulebook.rules, _shown(1 / exact)
    if use(rules.splits) == "rounded_factor":
        factor = ratio_rounding(rulebook, use)(as_decimal(1 / exact))
        exact = 1 / Fraction(factor) if factor else Fraction(0)
    theoretical = exact if rules.theoretical_size_decimals.value != "none" else None
    return Ratio(None, rounded=_shown(exact), factor=factor, exact=exact, theoretical=theoretical)


def _shown(exact: Fraction) -> Decimal:
    return Decimal(trimmed(SHOWN_RATIO(as_decimal(exact))))


def _leaves_rights(event: Event, cum_price: Decimal, ratio: Decimal, rules: Rules, use: RuleLog) -> bool:
    if event.is_worthless(cum_price):
        return use(rules.worthless_rights) != "adjust"
    return bool(event.if_worthless) and ratio >= 1 and use.chooses(rules.worthless_rights, "only_below_one")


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
