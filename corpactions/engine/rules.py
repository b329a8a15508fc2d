"""The settings that make up one version of a rulebook."""

from datetime import date
from fractions import Fraction
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from corpactions.engine.fields import Currency, Decimals, Flag, Name
from corpactions.engine.rounding import Ties

T = TypeVar("T")

Evidence = Literal["confirmed", "documented", "assumed"]
Scope = Literal["all", "to_last_open_expiry", "contract_with_open_interest", "share_with_open_interest"]
Letters = Annotated[str, Field(pattern="^[A-Z]*$")]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Rule(_Frozen, Generic[T]):
    name: str
    value: T
    evidence: Evidence


class Rules(_Frozen):
    """Calculations store a copy of these, so a rule added later needs a default that changes nothing."""

    ties: Rule[Ties] = Field(title="Rounding of halves")
    cum_price_decimals: Rule[Decimals | Literal["as_given"]] = Field(title="Decimals of the cum price")
    ratio_decimals: Rule[Decimals] = Field(title="Decimals of the ratio")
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
    worthless_rights: Rule[Literal["no_adjustment", "adjust"]] = Field(title="Worthless rights")
    equalisation: Rule[Flag] = Field(title="Rounded option sizes are equalised")
    equalisation_price: Rule[Literal["adjusted", "cum"]] = Field(title="Price in the equalisation formula")
    equalisation_decimals: Rule[Decimals] = Field(title="Decimals of equalisation amounts")
    lepo: Rule[Literal["keep_strike", "as_option"]] = Field(title="Treatment of LEPOs")
    lepo_equalisation_price: Rule[Literal["adjusted", "cum"]] = Field(title="Price in a LEPO's equalisation")
    edsp_dividend: Rule[Flag] = Field(title="The ordinary dividend is adjusted for the EDSP")
    edsp_decimals: Rule[Decimals] = Field(title="Decimals of the EDSP dividend")
    gross_return: Rule[Flag] = Field(title="Gross-return contracts fall by each dividend")
    orders: Rule[Literal["cancelled", "deleted_with_quotes", "not_stated"]] = Field(title="Open orders")

    def position_factor(self, shares_per_share: Fraction | None) -> int:
        """What positions are multiplied by, where one share becomes a whole number and the size stays."""
        whole = shares_per_share is not None and shares_per_share.denominator == 1
        return int(shares_per_share or 1) if whole and self.whole_multiple.value == "positions" else 1

    @model_validator(mode="before")
    @classmethod
    def _name_each_rule(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {name: {**rule, "name": name} if isinstance(rule, dict) else rule for name, rule in data.items()}


class Wording(_Frozen):
    """The venue's own terms, and the form of its attachment."""

    ratio: Name
    cum_price: Name
    cum_price_basis: Name
    size: Name
    strike: Name
    special_dividend: Name
    attachment: Literal["grid", "versions"]


class Rulebook(_Frozen):
    name: Name
    effective_from: date
    wording: Wording
    # The evidence for each event type's formula. A type that is "refused" cannot be calculated.
    formulas: dict[str, Evidence | Literal["refused"]]
    rules: Rules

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
