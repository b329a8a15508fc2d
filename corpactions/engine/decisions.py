"""Decides each contract's treatment from the event and the rulebook, before any price is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from string import ascii_uppercase
from typing import Literal

from corpactions.engine.baskets import Basket, Component, exchanged, joined, shares_in
from corpactions.engine.conventions import conventions_for
from corpactions.engine.errors import refuse
from corpactions.engine.events import Event
from corpactions.engine.inputs import Contract
from corpactions.engine.ratios import (
    formula_on,
    goes_by_factor,
    needs_cum_price,
    only_recounts,
    refuse_unless_allowed,
    share_basis,
    shrinks_deliverable,
)
from corpactions.engine.rules import Rulebook, RuleLog, Rules, Scope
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
    Unmodelled,
)

_UNDECIDED = Decision()


def decide(
    event: Event,
    rulebook: Rulebook,
    contract: Contract,
    use: RuleLog | None = None,
    *,
    among: Sequence[Contract] = (),
    last_cum_day: date | None = None,
) -> Decision:
    """Decide what the event does to a contract. `among` are all those on the share, whose codes a new one avoids."""
    refuse_unless_allowed(event, rulebook)
    decision = _Decider(event, rulebook.rules, contract, use or RuleLog(), among).decision()
    # A series that outlives the last trading day can no longer expire as usual, even if the ex-date is later still.
    first_expiry = last_cum_day + timedelta(days=1) if last_cum_day and decision.closes_out else event.ex_date
    conventions = conventions_for(event, rulebook, contract, decision.treatment)
    return decision.model_copy(update={"first_expiry": first_expiry, "conventions": conventions})


def left_alone(event: Event, contract: Contract, reason: Reason, *, instead_of: Decision = _UNDECIDED) -> Decision:
    """The decision not to adjust a contract. New names and an announced standard size reach it all the same."""
    return Decision(
        treatment=LeftAlone(reason=reason),
        deliverable=renamed(event, contract.deliverable),
        code=contract.new_code,
        standard_size=contract.new_standard_size,
        first_expiry=instead_of.first_expiry,
        conventions=instead_of.conventions,
    )


def renamed(event: Event, basket: Basket) -> Basket:
    """The basket with the new ISIN that the event gives its share."""
    return exchanged(basket, event.own_share, event.new_isin or event.own_share)


def shares_held(event: Event, contract: Contract) -> Fraction:
    """How many of the event's shares one share of the contract's size delivers."""
    return shares_in(contract.deliverable, event.own_share) if contract.deliverable else Fraction(1)


@dataclass(frozen=True)
class _Decider:
    event: Event
    rules: Rules
    contract: Contract
    use: RuleLog = field(repr=False)
    among: Sequence[Contract]

    @property
    def is_option(self) -> bool:
        return self.contract.kind == "option"

    def decision(self) -> Decision:
        event, rules, contract, use = self.event, self.rules, self.contract, self.use
        treatment = self.treatment()
        if isinstance(treatment, LeftAlone):
            return left_alone(event, contract, treatment.reason)
        cancel_orders = not contract.flex and rules.orders.value != "not_stated"
        if isinstance(treatment, ClosedOut):
            basket = renamed(event, contract.deliverable)
            return Decision(treatment=treatment, deliverable=basket, cancel_orders=cancel_orders)
        deliverable, successor = self.deliverable(treatment), self.successor()
        moves = self.takes_new_symbol(treatment)
        code = contract.new_code or (adjusted_symbol(contract, self.among, rules) if moves else None)
        # All the series of a contract deliver its basket, so a new one would be no standard series.
        lists_standard = self.is_option and not (contract.flex or contract.running_off) and deliverable == ()
        return Decision(
            treatment=treatment,
            scope=self.scope(treatment),
            identity=self.identity(treatment),
            suspends_empty_months=not self.is_option and use(rules.suspend_empty_months),
            underlying=event.other_share if event.moves_contracts else None,
            deliverable=deliverable,
            code=code,
            frees_code=moves and code is not None,
            standard_size=contract.new_standard_size,
            successor=successor,
            runs_off=successor != "no" and use(rules.predecessor_runs_off),
            new_standard_series=lists_standard and use(rules.new_standard_series),
            cancel_orders=cancel_orders,
        )

    def treatment(self) -> Treatment:
        event, contract = self.event, self.contract
        if contract.deliverable and event.isin is None:
            raise refuse("event.isin", f"is required to tell whose event it is, since {contract.code} is on a basket")
        if not shares_held(event, contract):
            return LeftAlone(reason=Reason.NOT_DELIVERED)
        if event.renames_only:
            return LeftAlone(reason=Reason.RENAMED_ONLY)
        if event.reference_price(event.price_term(None)):
            return self.closed_out()
        if event.package():
            return Redelivered(by="package")
        if shrinks_deliverable(event, self.rules, self.use):
            return self.recounted("event")
        if share_basis(event, self.rules, self.use) == "after_dividends":
            return self.lowered()
        basis = self.basis()
        if formula_on(event, basis) is None:
            return Lowered() if basis == "after_dividends" else LeftAlone(reason=Reason.NOT_AFFECTED)
        if not contract.deliverable or self.scales_basket(basis):
            return self.scaled(basis)
        if basis == "after_dividends":
            raise self.refusal("cannot take a dividend and a change of its basket at once; enter them as two events")
        return self.recounted(basis)

    def recounted(self, basis: Basis) -> Redelivered:
        return Redelivered(by="component", basis=basis, whole_shares=self.use.if_set(self.rules.whole_shares))

    def lowered(self) -> Lowered:
        self.refuse_dividend_in_other_currency()
        if formula_on(self.event, "after_dividends"):
            raise self.refusal("cannot take a dividend and a consolidation at once; enter them as two events")
        if self.contract.kind == "dividend_future":
            raise self.refusal("is a dividend future, and this rulebook has no rule for one")
        return Lowered(special_only=self.rules.dividends.value == "special_subtracted")

    def refuse_dividend_in_other_currency(self) -> None:
        own, paid = self.contract.currency, self.event.currency
        if own not in (None, paid):
            raise self.refusal(f"is priced in {own}, and cannot fall by a {paid} dividend")

    def takes_new_symbol(self, treatment: Treatment) -> bool:
        """Whether the contract moves to a new symbol, as it no longer delivers what a standard one does."""
        resized = isinstance(treatment, Scaled) and treatment.position_factor == 1
        changed = resized or isinstance(treatment, Redelivered)
        return changed and self.use.chooses(self.rules.new_symbol, "last_letter", "added_digit")

    def closed_out(self) -> Treatment:
        rules, use = self.rules, self.use
        if self.contract.deliverable and not use(rules.basket_close_out):
            return LeftAlone(reason=Reason.BASKET_GOES_ON)
        return ClosedOut(unmodelled=self.unmodelled(), stops_new_months=use(rules.stops_new_months))

    def unmodelled(self) -> Unmodelled | None:
        contract = self.contract
        if contract.kind == "dividend_future":
            return Unmodelled.DIVIDEND_FUTURE
        if contract.deliverable:
            return Unmodelled.BASKET
        if contract.currency not in (None, self.event.currency):
            return Unmodelled.OTHER_CURRENCY
        return Unmodelled.RULEBOOK if self.use(self.rules.fair_value_model) == "supplied" else None

    def basis(self) -> Basis:
        event, rules, contract = self.event, self.rules, self.contract
        if event.pays_dividends and contract.gross_return and self.use(rules.gross_return):
            self.refuse_dividend_in_other_currency()
            return "after_dividends"
        if event.pays_dividends and contract.full_dividend and self.use(rules.full_dividend):
            return "every_dividend"
        return share_basis(event, rules, self.use)

    def scales_basket(self, basis: Basis) -> bool:
        if self.event.moves_contracts or not needs_cum_price(self.event, basis):
            return False
        return self.use(self.rules.option_basket if self.is_option else self.rules.future_basket) == "ratio"

    def scaled(self, basis: Basis) -> Scaled:
        event, rules, contract, use = self.event, self.rules, self.contract, self.use
        multiple, quotation = event.shares_per_share() if only_recounts(event, basis) else None, event.new_quotation()
        if multiple and multiple.denominator == 1:
            use(rules.whole_multiple)
        if quotation and use(rules.foreign_underlying) == "refused":
            raise self.refusal(f"cannot move to a share in {quotation.other} under this rulebook")
        equalised = self.is_option and use(rules.equalisation)
        if equalised and contract.currency not in (None, event.currency):
            raise self.refusal(f"is priced in {contract.currency}, and cannot be equalised in {event.currency}")
        counts_dividends = contract.kind == "dividend_future" and event.pays_ordinary_dividend
        return Scaled(
            basis=basis,
            for_basket=bool(contract.deliverable),
            position_factor=rules.position_factor(multiple),
            currency=quotation.other if quotation else None,
            keeps_lepo_strikes=self.is_option and rules.lepo.value == "keep_strike",
            equalised=equalised,
            adjusts_edsp=counts_dividends and use(rules.edsp_dividend),
            by_factor=goes_by_factor(event, rules, basis),
            derivation=rules.derivation.value,
            resizes_lepos=self.is_option and rules.lepo.value == "size_only",
            reprices_options=self.is_option and use.if_set(rules.option_reference_prices),
        )

    def deliverable(self, treatment: Treatment) -> Basket | None:
        event, before = self.event, self.contract.deliverable
        if not isinstance(treatment, Redelivered):
            return renamed(event, before)
        if treatment.by == "component":
            return None
        held = shares_held(event, self.contract)
        added = (Component(isin=part.isin, shares=part.shares * held) for part in event.package())
        return renamed(event, joined([*(before or [Component(isin=event.own_share, shares=held)]), *added]))

    def scope(self, treatment: Treatment) -> Scope:
        scope = self.use(self.rules.option_scope if self.is_option else self.rules.future_scope)
        if scope != "to_last_open_expiry":
            return scope
        # A contract has one deliverable, so a count in it cannot change for some expiries only.
        recounted = isinstance(treatment, Redelivered) and treatment.by == "component"
        new_underlying = isinstance(treatment, Redelivered) or self.event.moves_contracts
        takes_all = recounted or (new_underlying and self.use(self.rules.new_underlying_takes_all))
        return "contract_with_open_interest" if takes_all else scope

    def identity(self, treatment: Treatment) -> Literal["unchanged", "version", "next_letter", "basket_letter"]:
        rules, use = self.rules, self.use
        identity = use(rules.identity)
        if identity == "unchanged" or (identity == "version" and not self.is_option):
            return "unchanged"
        if isinstance(treatment, Redelivered) and identity == "designation" and use(rules.basket_designation):
            return "basket_letter"
        gets_new = (
            isinstance(treatment, Scaled)
            or (isinstance(treatment, Lowered) and use(rules.gross_return_identity))
            or use(rules.new_identity_without_ratio)
        )
        return "unchanged" if not gets_new else "version" if identity == "version" else "next_letter"

    def successor(self) -> Literal["no", "yes", "if_larger"]:
        if self.is_option or self.contract.running_off:
            return "no"
        rule = self.use(self.rules.successor)
        return "yes" if rule == "always" else "no" if rule == "never" else "if_larger"

    def refusal(self, reason: str) -> ValueError:
        return refuse("", f"{self.contract.code} {reason}")


def adjusted_symbol(contract: Contract, among: Sequence[Contract], rules: Rules) -> str | None:
    """The first symbol that no contract on the share has. Those before this one in `among` choose first."""
    taken = {code for one in (*among, contract) for code in (one.code, one.new_code)}
    for one in among:
        if one.code == contract.code:
            break
        if not one.new_code:
            taken.add(next((code for code in _candidates(one.code, rules) if code not in taken), None))
    candidates = list(_candidates(contract.code, rules))
    free = next((code for code in candidates if code not in taken), None)
    if candidates and free is None:
        raise refuse(f"contracts[{contract.code}].new_code", "is required, since every usual symbol is taken")
    return free


def _candidates(code: str, rules: Rules) -> Iterable[str]:
    if rules.new_symbol.value == "last_letter":
        return (code[:-1] + letter for letter in ascii_uppercase)
    # A symbol that ends in a digit already says that the contract is adjusted.
    return () if code[-1].isdigit() else (f"{code}{digit}" for digit in range(1, 10))
