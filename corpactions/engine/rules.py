"""The settings that make up one version of a rulebook."""

from datetime import date
from fractions import Fraction
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.expiries import ExpiryDay
from corpactions.engine.fair_value.parameters import Steps
from corpactions.engine.fields import Amount, Currency, Decimals, Flag, Frozen, Name
from corpactions.engine.rounding import Ties, places

T = TypeVar("T")

Evidence = Literal["confirmed", "documented", "assumed"]
Scope = Literal["all", "to_last_open_expiry", "contract_with_open_interest", "share_with_open_interest"]
Kind = Literal["option", "future", "forward", "dividend_future"]
DividendMethod = Literal["special_by_ratio", "every_by_ratio", "special_subtracted", "both_subtracted"]
Derivation = Literal["both_from_ratio", "price_from_size", "size_from_price"]
BasketMethod = Literal["component", "ratio"]
Letters = Annotated[str, Field(pattern="^[A-Z]*$")]
Letter = Annotated[str, Field(pattern="^[A-Z]?$")]
TradingDays = Annotated[int, Field(strict=True, ge=1, le=250)]


class Rule(Frozen, Generic[T]):
    name: str
    value: T
    evidence: Evidence


def _added(value: object, *, title: str) -> Any:
    """A rule that earlier files and calculations lack. `value` is what they did without it."""
    return Field({"value": value, "evidence": "assumed"}, title=title)


class Rules(Frozen):
    """Calculations store a copy of these, so a rule added later needs a default that changes nothing."""

    ties: Rule[Ties] = Field(title="Rounding of halves")
    cum_price_decimals: Rule[Decimals | Literal["as_given"]] = Field(title="Decimals of the cum price")
    ratio_decimals: Rule[Decimals | Literal["exact"]] = Field(title="Decimals of the ratio")
    strike_decimals: Rule[Decimals] = Field(title="Decimals of strikes")
    strike_decimals_by_currency: Rule[dict[Currency, Decimals]] = Field(title="Strike decimals by currency")
    option_size_decimals: Rule[Decimals] = Field(title="Decimals of option sizes")
    future_size_decimals: Rule[Decimals] = Field(title="Decimals of futures and forward sizes")
    price_decimals: Rule[Decimals | Literal["as_strikes"]] = Field(title="Decimals of reference prices")
    option_scope: Rule[Scope] = Field(title="Which options are adjusted")
    future_scope: Rule[Scope] = Field(title="Which futures and forwards are adjusted")
    suspend_empty_months: Rule[Flag] = Field(title="Futures months without open interest are suspended")
    identity: Rule[Literal["unchanged", "version", "designation"]] = Field(title="Series identity")
    first_designations: Rule[Letters] = Field(title="First designation letters")
    later_designations: Rule[Letters] = Field(title="Later designation letters")
    new_identity_without_ratio: Rule[Flag] = Field(title="New identity where no ratio is applied")
    successor: Rule[Literal["never", "always", "size_above_standard"]] = Field(title="Successor contracts")
    predecessor_runs_off: Rule[Flag] = Field(title="A contract with a successor is run off")
    new_standard_series: Rule[Flag] = Field(title="New standard option series are listed")
    whole_multiple: Rule[Literal["size", "positions"]] = Field(title="What a whole-number split multiplies")
    worthless_rights: Rule[Literal["no_adjustment", "adjust", "only_below_one"]] = Field(title="Worthless rights")
    equalisation: Rule[Flag] = Field(title="Rounded option sizes are equalised")
    equalisation_price: Rule[Literal["adjusted", "cum"]] = Field(title="Price in the equalisation formula")
    equalisation_decimals: Rule[Decimals] = Field(title="Decimals of equalisation amounts")
    lepo: Rule[Literal["keep_strike", "as_option", "size_only"]] = Field(title="Treatment of LEPOs")
    lepo_equalisation_price: Rule[Literal["adjusted", "cum"]] = Field(title="Price in a LEPO's equalisation")
    edsp_dividend: Rule[Flag] = Field(title="The ordinary dividend is adjusted for the EDSP")
    edsp_decimals: Rule[Decimals] = Field(title="Decimals of the EDSP dividend")
    gross_return: Rule[Flag] = Field(title="Gross-return contracts fall by each dividend")
    orders: Rule[Literal["cancelled", "deleted_with_quotes", "not_stated"]] = Field(title="Open orders")
    option_basket: Rule[BasketMethod] = _added("component", title="Method for options on a basket")
    future_basket: Rule[BasketMethod] = _added("component", title="Method for futures and forwards on a basket")
    basket_designation: Rule[Letter] = _added("", title="Letter of a series that delivers a basket")
    fractions: Rule[Literal["cash", "dropped"]] = _added("cash", title="Fractions of a share in a basket")
    new_underlying_takes_all: Rule[Flag] = _added(False, title="A new underlying takes every expiry along")
    foreign_underlying: Rule[Literal["convert", "refused"]] = _added(
        "refused", title="A new underlying in another currency"
    )
    gross_return_identity: Rule[Flag] = _added(False, title="A dividend gives a gross-return series a new identity")
    full_dividend: Rule[Flag] = _added(False, title="Full-dividend contracts are adjusted for every dividend")
    equalisation_rounding: Rule[Literal["contract", "position", "value"]] = _added(
        "contract", title="Equalisation is rounded per"
    )
    # Formats 1 and 2 did equalise them, which their reader says in each stored copy.
    equalises_even_sizes: Rule[Flag] = _added(False, title="A size that divides evenly is equalised too")
    fair_value_model: Rule[Literal["binomial_tree", "supplied"]] = _added("binomial_tree", title="Fair value model")
    tree_steps: Rule[Steps] = _added(500, title="Steps of the binomial tree")
    volatility_days: Rule[TradingDays] = _added(10, title="Trading days whose implied volatilities are averaged")
    fair_value_payment_days: Rule[TradingDays] = _added(1, title="Trading days from the last one to the payment")
    stops_new_months: Rule[Flag] = _added(True, title="No new months are listed in a contract that is to end")
    basket_close_out: Rule[Flag] = _added(True, title="A contract on a basket ends with any of its shares")
    cum_price_kind: Rule[Literal["close", "vwap"]] = _added("close", title="Kind of cum price")
    expiry_day: Rule[ExpiryDay] = _added("third_friday", title="The day that an expiry month stands for")
    equalisation_payment_days: Rule[TradingDays] = _added(
        1, title="Trading days from the last cum day to the equalisation payment"
    )
    dividends: Rule[DividendMethod] = _added("special_by_ratio", title="Method for dividends")
    least_dividend: Rule[Amount] = _added("0", title="Least dividend per share that is subtracted")
    dividend_threshold: Rule[Amount] = _added("0", title="Per cent of the share's price from which a dividend counts")
    splits: Rule[Literal["ratio", "rounded_factor", "exact_factor"]] = _added(
        "ratio", title="What a split or bonus issue is applied by"
    )
    reverse_split: Rule[Literal["as_split", "deliverable"]] = _added("as_split", title="Method for a reverse split")
    derivation: Rule[Derivation] = _added("both_from_ratio", title="How new strikes, prices and sizes are derived")
    strike_tick: Rule[Amount] = _added("0", title="Step to which strikes are rounded")
    size_rounding: Rule[Literal["nearest", "down"]] = _added("nearest", title="Direction in which sizes are rounded")
    theoretical_size_decimals: Rule[Decimals | Literal["none"]] = _added(
        "none", title="Decimals of the theoretical size"
    )
    usual_size: Rule[Amount] = _added("100", title="Size whose theoretical size gives the ratio")
    usual_size_stays_below: Rule[Amount] = _added("0", title="The usual size stays while it would be below")
    whole_shares: Rule[Flag] = _added(False, title="A contract's deliverable is cut to whole shares")
    option_reference_prices: Rule[Flag] = _added(False, title="Options' settlement prices are adjusted too")
    new_symbol: Rule[Literal["none", "last_letter", "added_digit"]] = _added(
        "none", title="Symbol of an adjusted contract"
    )

    def position_factor(self, shares_per_share: Fraction | None) -> int:
        """What positions are multiplied by, where one share becomes a whole number and the size stays."""
        whole = shares_per_share is not None and shares_per_share.denominator == 1
        return int(shares_per_share or 1) if whole and self.whole_multiple.value == "positions" else 1

    @model_validator(mode="after")
    def _settings_fit(self) -> Self:
        if self.theoretical_size_decimals.value != "none":
            if not self.usual_size.value:
                raise refuse("usual_size", "must be more than zero where there is a theoretical size")
            if self.derivation.value != "both_from_ratio":
                raise refuse("derivation", 'must be "both_from_ratio" where there is a theoretical size')
        if places(self.strike_tick.value) > self.strike_decimals.value:
            raise refuse("strike_tick", "has more decimals than strike_decimals allows")
        if self.equalisation.value and self.derivation.value != "both_from_ratio":
            raise refuse("equalisation", "must be false where the derivation already makes up for the rounding")
        return self

    @model_validator(mode="before")
    @classmethod
    def _name_each_rule(cls, data: dict[str, Any]) -> dict[str, Any]:
        rules = {name: field.default for name, field in cls.model_fields.items() if not field.is_required()} | data
        return {name: {**rule, "name": name} if isinstance(rule, dict) else rule for name, rule in rules.items()}


class Wording(Frozen):
    """The venue's own terms, and the form of its attachment."""

    ratio: Name
    cum_price: Name
    cum_price_basis: Name
    size: Name
    strike: Name
    special_dividend: Name
    attachment: Literal["grid", "versions"]
    # What divides prices in a split, where the rulebook does not multiply them by a ratio.
    factor: Name = "Adjustment factor"
    equalisation: Name = "equalisation payment"


class Authority(Frozen):
    """What a notice cites, and whom it names. A rulebook of another name does not inherit it."""

    document: Name | None = None
    # By event type, and then by kind of contract.
    sections: dict[str, dict[Kind, Name]] = {}
    adjusted_after: Name | None = None  # a time of day, as it is printed
    clearing_house: Name | None = None


class Rulebook(Frozen):
    name: Name
    effective_from: date
    wording: Wording
    # The evidence for each event type's formula. A type that is "refused" cannot be calculated.
    formulas: dict[str, Evidence | Literal["refused"]]
    rules: Rules
    authority: Authority = Authority()

    @model_validator(mode="before")
    @classmethod
    def _kind_of_price_from_wording(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Tells the kind of price from its wording, in a file or a stored copy that lacks the setting."""
        wording, rules = data.get("wording"), data.get("rules")
        if not (isinstance(wording, dict) and isinstance(rules, dict)) or "cum_price_kind" in rules:
            return data
        said = f"{wording.get('cum_price')} {wording.get('cum_price_basis')}".lower()
        kind = "vwap" if "weighted" in said or "vwap" in said else "close"
        return data | {"rules": rules | {"cum_price_kind": {"value": kind, "evidence": "assumed"}}}

    @property
    def version(self) -> str:
        return f"{self.name} from {self.effective_from}"


class RuleLog:
    """Notes each rule that a calculation reads, so that its working can list them."""

    def __init__(self) -> None:
        self.used: dict[str, Rule[Any]] = {}

    def __call__(self, rule: Rule[T]) -> T:
        self.used[rule.name] = rule
        return rule.value

    def chooses(self, rule: Rule[T], *values: T) -> bool:
        """Whether the rule has one of these values. It is noted only if so, since otherwise it plays no part."""
        return rule.value in values and self(rule) in values

    def if_set(self, rule: Rule[T]) -> T:
        """Gives a rule, and notes its use only if it is set: it plays no part while it is zero or false."""
        return rule.value and self(rule)
