"""Reads from a rulebook how a contract's figures are rounded, named and paid."""

from corpactions.engine.events import Event
from corpactions.engine.inputs import Contract
from corpactions.engine.ratios import goes_by_factor, share_basis, shrinks_deliverable, work_out_ratio
from corpactions.engine.rounding import Rounding, places
from corpactions.engine.rules import Rulebook, RuleLog, Rules
from corpactions.engine.treatments import (
    Basis,
    Conventions,
    EqualisationForm,
    RatioForm,
    Scaled,
    TheoreticalSize,
    Treatment,
)


def conventions_for(event: Event, rulebook: Rulebook, contract: Contract, treatment: Treatment) -> Conventions:
    """Stating a rule does not use it, so nothing here goes into the calculation's log of rules."""
    rules, unlogged = rulebook.rules, RuleLog()
    roundings = Roundings(event, rules, contract, treatment, unlogged)
    equalisation = EqualisationForm(
        price=rules.equalisation_price.value,
        lepo_price=rules.lepo_equalisation_price.value,
        rounded_per=rules.equalisation_rounding.value,
        payment_days=rules.equalisation_payment_days.value,
    )
    return Conventions(
        ratio=None if shrinks_deliverable(event, rules) else _ratio_form(event, rulebook),
        rounds_cum_price=rules.cum_price_decimals.value != "as_given",
        leaves_worthless_rights=rules.worthless_rights.value != "adjust",
        gross_return=contract.gross_return and rules.gross_return.value,
        strikes=roundings.of_strikes(),
        prices=roundings.of_prices(),
        sizes=roundings.of_sizes(),
        cash=Rounding(rules.equalisation_decimals.value, rules.ties.value),
        whole_shares=rules.whole_shares.value,
        fractions=rules.fractions.value,
        equalisation=equalisation if rules.equalisation.value else None,
        first_letter=(rules.first_designations.value + rules.later_designations.value)[:1],
        basket_letter=rules.basket_designation.value,
        orders=rules.orders.value,
        volatility_days=rules.volatility_days.value,
    )


class Roundings:
    """The roundings of one contract's new figures. Each notes in `use` the rules that it reads."""

    def __init__(self, event: Event, rules: Rules, contract: Contract, treatment: Treatment, use: RuleLog) -> None:
        self.rules, self.contract, self.use = rules, contract, use
        moves_to = treatment.currency if isinstance(treatment, Scaled) else None
        self.currency = moves_to or contract.currency or event.currency

    def of_strikes(self) -> Rounding:
        rules, decimals = self.rules, self.contract.strike_decimals
        if decimals is None and self.currency in rules.strike_decimals_by_currency.value:
            decimals = self.use(rules.strike_decimals_by_currency)[self.currency]
        return self._to_tick(self.use(rules.strike_decimals) if decimals is None else decimals)

    def of_prices(self) -> Rounding:
        rules, own = self.rules, self.contract.price_decimals
        if own is not None:
            as_strikes = rules.price_decimals.value == "as_strikes"
            return self._to_tick(own) if as_strikes else Rounding(own, self.use(rules.ties))
        decimals = self.use(rules.price_decimals)
        return self.of_strikes() if decimals == "as_strikes" else Rounding(decimals, self.use(rules.ties))

    def of_sizes(self) -> Rounding:
        rules = self.rules
        decimals = self.use(
            rules.option_size_decimals if self.contract.kind == "option" else rules.future_size_decimals
        )
        return Rounding(decimals, self.use(rules.ties), down=self.use.chooses(rules.size_rounding, "down"))

    def _to_tick(self, decimals: int) -> Rounding:
        """The tick gives way only to a contract whose decimals are too few to hold it."""
        tick = self.rules.strike_tick
        fits = tick.value and places(tick.value) <= decimals
        return Rounding(decimals, self.use(self.rules.ties), self.use(tick) if fits else None)


def _ratio_form(event: Event, rulebook: Rulebook) -> RatioForm:
    rules, ties = rulebook.rules, rulebook.rules.ties.value
    decimals, size_decimals = rules.ratio_decimals.value, rules.theoretical_size_decimals.value
    rounding = None if decimals == "exact" else Rounding(decimals, ties)
    bases: list[Basis] = [share_basis(event, rules), "every_dividend", "after_dividends"]
    by_factor = tuple(basis for basis in dict.fromkeys(bases) if goes_by_factor(event, rules, basis))
    factors = (work_out_ratio(event, None, rulebook, basis=basis).factor for basis in by_factor)
    theoretical = None
    if size_decimals != "none":
        theoretical = TheoreticalSize(
            usual=rules.usual_size.value,
            rounding=Rounding(size_decimals, ties),
            usual_stays_below=rules.usual_size_stays_below.value,
        )
    return RatioForm(
        basis=bases[0],
        rounding=rounding,
        theoretical=theoretical,
        by_factor=by_factor,
        factor=None if event.open_terms() else next(filter(None, factors), None),
        factor_rounding=None if rules.splits.value == "exact_factor" else rounding,
    )
