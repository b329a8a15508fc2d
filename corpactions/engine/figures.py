"""Fills in a decision's figures from the prices, and carries a price through an event."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import assert_never

from corpactions.engine.baskets import Component, exchanged
from corpactions.engine.decisions import decide, left_alone, renamed, shares_held
from corpactions.engine.errors import refuse
from corpactions.engine.events import Event
from corpactions.engine.events.base import known
from corpactions.engine.fields import LARGEST
from corpactions.engine.formulas import ONE, Formula, Term
from corpactions.engine.inputs import Contract
from corpactions.engine.ratios import (
    Ratio,
    needs_cum_price,
    ratio_rounding,
    share_basis,
    work_out_ratio,
)
from corpactions.engine.rounding import EXACT, Rounding, as_decimal, plain, trimmed
from corpactions.engine.rules import Rulebook, RuleLog, Rules
from corpactions.engine.treatments import (
    Basis,
    ClosedOut,
    Decision,
    LeftAlone,
    Lowered,
    Reason,
    Redelivered,
    Scaled,
    Treatment,
    basis_of,
)

_SHOWN = Rounding(12)
_REFERENCE_PRICE = Rounding(8)
_CARRIED = Rounding(8)


def foresee(
    event: Event,
    rulebook: Rulebook,
    contract: Contract,
    *,
    among: Sequence[Contract] = (),
    last_cum_day: date | None = None,
) -> Decision:
    """The decision as a preliminary notice gives it: with its figures, if they hang on no price."""
    decision = decide(event, rulebook, contract, among=among, last_cum_day=last_cum_day)
    if event.open_terms() or uses_cum_price(event, decision.treatment):
        return decision
    return Figures(event, rulebook, None, RuleLog()).filled_in(contract, decision)


def main_basis(event: Event, treatments: Sequence[Treatment], rules: Rules | None = None) -> Basis:
    """The formula of the ratio that is announced: the event's own, unless it has none and a contract uses another."""
    if rules and (basis := share_basis(event, rules)) != "event":
        return basis
    has_none = event.formula(event.price_term(None)) is None
    return "every_dividend" if has_none and "every_dividend" in map(basis_of, treatments) else "event"


def uses_cum_price(event: Event, treatment: Treatment) -> bool:
    if isinstance(treatment, ClosedOut):
        price = event.price_term(None)
        return price in (event.reference_price(price) or ONE).terms()
    basis = basis_of(treatment)
    return basis is not None and needs_cum_price(event, basis)


def basket_formula(event: Event, contract: Contract, treatment: Scaled, price: Term) -> Formula:
    """A basket loses what the event takes from its shares of the one company."""
    held = Term("q", "shares in the basket", _short(shares_held(event, contract)))
    ratio = Term("R", "ratio of the share", treatment.share_ratio)
    share: Formula = price
    basket: Formula = Term("B", "price of the basket", treatment.basket_price, event.currency)
    if event.pays_ordinary_dividend and treatment.basis != "every_dividend":
        due = event.ordinary_dividend_due()
        dividend = Term("D", "ordinary dividend", due and _short(due), event.currency)
        share, basket = share - dividend, basket - held * dividend
    return ONE - held * share * (ONE - ratio) / basket


def basket_price(event: Event, contract: Contract, cum_price: Decimal | None) -> Decimal | None:
    """The price of what one share of the contract's size delivers: as given, or from those of its components."""
    if contract.basket_price or not contract.deliverable:
        return contract.basket_price
    total = Fraction(0)
    for part in contract.deliverable:
        price = cum_price if part.isin == event.own_share else part.price
        if price is None:
            return None
        total += part.shares * Fraction(price)
    return Decimal(trimmed(_SHOWN(as_decimal(total))))


@dataclass(frozen=True)
class Figures:
    event: Event
    rulebook: Rulebook
    cum_price: Decimal | None
    use: RuleLog

    def ratio(self, basis: Basis) -> Ratio:
        return work_out_ratio(self.event, self.cum_price, self.rulebook, self.use, basis)

    def filled_in(self, contract: Contract, decision: Decision) -> Decision:
        event, treatment = self.event, decision.treatment
        basis = basis_of(treatment)
        ratio = self.ratio(basis) if basis else Ratio(self.cum_price)
        if ratio.worthless:
            return left_alone(event, contract, Reason.WORTHLESS_RIGHTS, instead_of=decision)
        match treatment:
            case LeftAlone() | Redelivered(by="package"):
                return decision
            case Lowered():
                amount = self._dividends(contract, special_only=treatment.special_only)
                if amount < self.use.if_set(self.rulebook.rules.least_dividend):
                    return left_alone(event, contract, Reason.SMALL_DIVIDEND, instead_of=decision)
                return decision.model_copy(update={"treatment": treatment.model_copy(update={"amount": amount})})
            case Scaled():
                return decision.model_copy(update={"treatment": self._scaled(contract, treatment, ratio)})
            case Redelivered():
                assert ratio.rounded is not None
                each = 1 / (ratio.exact or Fraction(ratio.rounded))
                before = contract.deliverable or (Component(isin=event.own_share, shares=Fraction(1)),)
                basket = exchanged(before, event.own_share, decision.underlying or event.own_share, each=each)
                figures = {"ratio": ratio.rounded, "shares": shares_held(event, contract) * each}
                return decision.model_copy(
                    update={"treatment": treatment.model_copy(update=figures), "deliverable": renamed(event, basket)}
                )
            case ClosedOut():
                figured = treatment.model_copy(update={"reference_price": self.reference_price()})
                return decision.model_copy(update={"treatment": figured})
            case _:
                assert_never(treatment)

    def reference_price(self) -> Decimal:
        """The price at which a share's contracts end. It keeps its digits, unless a conversion leaves too many."""
        event = self.event
        formula = event.reference_price(event.price_term(self.ratio("event").cum_price))
        assert formula is not None
        if not formula.known:
            raise refuse("cum_price", f"is required for a {event.noun}")
        exact = as_decimal(formula.exact())
        given = [term.value for term in formula.terms() if term.currency and isinstance(term.value, Decimal)]
        as_given = Rounding(max(-int(amount.as_tuple().exponent) for amount in given))(exact)
        price = as_given if as_given == exact else Decimal(trimmed(_REFERENCE_PRICE(exact)))
        if not 0 < price < LARGEST:
            raise refuse(f"event.{event.main_term}", f"gives an impossible reference price of {plain(price)}")
        return price

    def _dividends(self, contract: Contract, *, special_only: bool = False) -> Decimal:
        ordinary = self.event.ordinary_dividend_due() if special_only else None
        return as_decimal(((self.event.dividends() or 0) - (ordinary or 0)) * shares_held(self.event, contract))

    def _scaled(self, contract: Contract, treatment: Scaled, ratio: Ratio) -> Scaled:
        event, quotation = self.event, self.event.new_quotation()
        treatment = treatment.model_copy(
            update={
                "ratio": ratio.rounded,
                "share_ratio": ratio.rounded,
                "dividends": self._dividends(contract) if treatment.basis == "after_dividends" else None,
                "fx_rate": 1 / quotation.to_own(ONE).exact() if quotation else None,
            }
        )
        if not treatment.for_basket:
            figures = {"factor": ratio.factor, "exact_ratio": ratio.exact, "theoretical_ratio": ratio.theoretical}
            return treatment.model_copy(update=figures)
        assert ratio.cum_price is not None
        field, price = f"contracts[{contract.code}].basket_price", basket_price(event, contract, ratio.cum_price)
        if price is None:
            raise refuse(field, "is required, or else the price of every other share in the basket")
        # Prices as they are quoted may leave a basket of one company a hair below its parts.
        if Fraction(price) < shares_held(event, contract) * Fraction(ratio.cum_price) * Fraction("0.999"):
            raise refuse(field, f"{plain(price)} is less than the event's own shares in the basket are worth")
        treatment = treatment.model_copy(update={"basket_price": price})
        own = basket_formula(event, contract, treatment, event.price_term(ratio.cum_price)).exact()
        rounded = ratio_rounding(self.rulebook, self.use)(as_decimal(own))
        if rounded <= 0:
            raise refuse(field, f"gives an impossible ratio of {plain(rounded)}")
        return treatment.model_copy(update={"ratio": rounded})


def _short(value: Fraction) -> Decimal | Fraction:
    """A fraction as a decimal, where one says it exactly."""
    written = Decimal(trimmed(_SHOWN(as_decimal(value))))
    return written if written == value else value


def price_after(
    treatment: Treatment, price: Decimal, *, lepo: bool, cum_price: Decimal | None, is_option: bool = False
) -> Decimal:
    """What a series' settlement price comes to once an event of that evening has been applied to it."""
    with localcontext(EXACT):
        match treatment:
            case LeftAlone() | Redelivered() | ClosedOut():
                return price
            case Lowered():
                # An option is worth what it was, since its strike falls with the share.
                return price if is_option else _CARRIED(price - (treatment.amount or 0))
            case Scaled():
                assert treatment.ratio is not None
                underlying = treatment.basket_price or cum_price
                if lepo and underlying:
                    price += underlying * (treatment.ratio - 1)
                else:
                    price = (price - (treatment.dividends or 0)) * treatment.ratio
                return _CARRIED(price * as_decimal(treatment.fx_rate) if treatment.fx_rate else price)
            case _:
                assert_never(treatment)


def share_price_after(event: Event, price: Decimal) -> Decimal | None:
    """What a share at this price is worth once the event has gone ex. None where the terms do not tell."""
    if event.renames_only:
        return price
    if event.is_worthless(price):
        return price - as_decimal(event.dividends() or Fraction(0))
    ratio = None if event.moves_contracts else known(event.every_dividend_formula(event.price_term(price)))
    return as_decimal(ratio * Fraction(price)) if ratio and ratio > 0 else None
