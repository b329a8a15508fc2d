"""What a calculation gives."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from corpactions.engine.errors import Warning
from corpactions.engine.inputs import Contract, Inputs, Series
from corpactions.engine.rules import Evidence
from corpactions.engine.treatments import Basis, ClosedOut, Decision, Reason

__all__ = ["Caution", "ContractResult", "Line", "Reason", "Result", "RuleUsed", "ValueCheck", "reference_price_of"]


class Line(NamedTuple):
    """One series: as it was, and its values from the ex-date on."""

    old: Series
    reason: Reason | None
    size: Decimal
    strike: Decimal | None
    version: int
    designation: str
    reference_price: Decimal | None = None
    equalisation: Decimal | None = None
    edsp_dividend: Decimal | None = None
    position_factor: int = 1
    suspended: bool = False
    # A figure of this line is left out for want of a settlement price.
    price_missing: bool = False
    # The shares of the event's company in one contract, where that count changes instead of the size.
    delivered_shares: Decimal | None = None
    # The amount per contract that a position's amount is worked out from, where the rulebook rounds per position.
    unrounded_equalisation: Decimal | None = None
    # Per share, where the series ends and is settled in cash.
    fair_value: Decimal | None = None

    @property
    def adjusted(self) -> bool:
        return self.reason is None


class ContractResult(NamedTuple):
    contract: Contract
    reason: Reason | None
    successor: bool = False
    runs_off: bool = False
    new_standard_series: bool = False
    cancel_orders: bool = False
    decision: Decision = Decision()

    @classmethod
    def of(cls, contract: Contract, decision: Decision) -> "ContractResult":
        promises = (decision.successor == "yes", decision.runs_off, decision.new_standard_series)
        return cls(contract, decision.reason, *promises, decision.cancel_orders, decision)

    @property
    def adjusted(self) -> bool:
        return self.reason is None


def reference_price_of(contracts: Iterable[ContractResult]) -> Decimal | None:
    """The share's reference price, if any contract is closed out."""
    treatments = (contract.decision.treatment for contract in contracts)
    return next((one.reference_price for one in treatments if isinstance(one, ClosedOut)), None)


Caution = Warning  # its former name


class RuleUsed(NamedTuple):
    name: str
    title: str
    value: str
    evidence: Evidence


class ValueCheck(NamedTuple):
    """One contract of every adjusted series, valued before and after."""

    contract: str
    before: Decimal
    after: Decimal
    tolerance: Decimal


@dataclass(frozen=True)
class Result:
    inputs: Inputs
    cum_price: Decimal | None
    unrounded_ratio: Decimal | None
    ratio: Decimal | None
    contracts: list[ContractResult]
    lines: list[Line]
    rules_used: list[RuleUsed]
    value_checks: list[ValueCheck]
    warnings: list[Warning]
    basis: Basis = "event"  # of `ratio`
    factor: Decimal | None = None  # divides prices, where the venue announces that instead of the ratio
