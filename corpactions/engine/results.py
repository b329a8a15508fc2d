"""What a calculation gives."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from corpactions.engine.inputs import Contract, Inputs, Series
from corpactions.engine.rules import Evidence


class Reason(StrEnum):
    """Why a series or a contract is left alone."""

    EXPIRED = "expired"
    NO_OPEN_INTEREST = "no_open_interest"
    BEYOND_OPEN_INTEREST = "beyond_open_interest"
    WORTHLESS_RIGHTS = "worthless_rights"
    NOT_AFFECTED = "not_affected"
    NO_SERIES = "no_series"

    @property
    def words(self) -> str:
        return _REASONS[self]


_REASONS = {
    Reason.EXPIRED: "it expires before the ex-date",
    Reason.NO_OPEN_INTEREST: "there is no open interest",
    Reason.BEYOND_OPEN_INTEREST: "it expires after the last expiry with open interest",
    Reason.WORTHLESS_RIGHTS: "the rights have no value",
    Reason.NOT_AFFECTED: "an ordinary dividend moves gross-return contracts only",
    Reason.NO_SERIES: "no series is listed on the ex-date",
}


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

    @property
    def adjusted(self) -> bool:
        return self.reason is None


class Caution(NamedTuple):
    """Something that the approver should look at."""

    code: str
    message: str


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
    warnings: list[Caution]
