"""What one event does to one contract under one rulebook.

It is known before the prices are, apart from its figures, which are None until then. All that follows the engine
matches on these values, and never asks what type of event gave them.
"""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from corpactions.engine.baskets import Basket, ExactCount
from corpactions.engine.fields import Figure, Frozen
from corpactions.engine.rules import Derivation, Scope


class Reason(StrEnum):
    """Why a series or a contract is left alone."""

    EXPIRED = "expired"
    NO_OPEN_INTEREST = "no_open_interest"
    BEYOND_OPEN_INTEREST = "beyond_open_interest"
    WORTHLESS_RIGHTS = "worthless_rights"
    NOT_AFFECTED = "not_affected"
    NO_SERIES = "no_series"
    NOT_DELIVERED = "not_delivered"
    RENAMED_ONLY = "renamed_only"
    BASKET_GOES_ON = "basket_goes_on"
    SMALL_DIVIDEND = "small_dividend"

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
    Reason.NOT_DELIVERED: "its basket does not hold the share",
    Reason.RENAMED_ONLY: "only a name or a code changes",
    Reason.BASKET_GOES_ON: "a contract on a basket does not end with one of its shares",
    Reason.SMALL_DIVIDEND: "the dividend is too small to be adjusted for",
}

# Which of the event's formulas gives the ratio.
Basis = Literal["event", "every_dividend", "after_dividends"]


class LeftAlone(Frozen):
    method: Literal["left_alone"] = "left_alone"
    reason: Reason = Reason.NOT_AFFECTED


class Scaled(Frozen):
    """Prices are multiplied by a ratio, and sizes divided by it."""

    method: Literal["scaled"] = "scaled"
    basis: Basis = "event"
    # The share is only part of what the contract delivers, so the contract has a ratio of its own.
    for_basket: bool = False
    # Above 1, positions are multiplied and the size stays.
    position_factor: int = 1
    # Prices move to this currency as well.
    currency: str | None = None
    keeps_lepo_strikes: bool = False
    equalised: bool = False
    adjusts_edsp: bool = False
    # The venue announces a factor that divides prices, and the ratio is one over it.
    by_factor: bool = False
    derivation: Derivation = "both_from_ratio"
    # A LEPO's strike stays, and its size changes like any other.
    resizes_lepos: bool = False
    reprices_options: bool = False

    ratio: Figure | None = None
    share_ratio: Figure | None = None  # differs from `ratio` for a basket
    basket_price: Figure | None = None
    dividends: Figure | None = None  # come off the price first, on the basis "after_dividends"
    fx_rate: ExactCount | None = None  # units of `currency` for one of the old
    factor: Figure | None = None
    exact_ratio: ExactCount | None = None  # what is applied, where `ratio` only shows it
    theoretical_ratio: ExactCount | None = None  # divides sizes, where they do not rest on the rounded ratio


class Lowered(Frozen):
    """Strikes and futures prices fall by an amount, and sizes stay."""

    method: Literal["lowered"] = "lowered"
    # An ordinary dividend on the same day is no part of the amount.
    special_only: bool = False

    amount: Figure | None = None


class Redelivered(Frozen):
    """Prices and sizes stay, and the contract delivers something else."""

    method: Literal["redelivered"] = "redelivered"
    # Other shares join the event's, or else the count of the event's own is divided by the ratio.
    by: Literal["package", "component"]
    basis: Basis = "event"
    whole_shares: bool = False

    ratio: Figure | None = None
    shares: ExactCount | None = None  # what the event's shares in the basket become


class Unmodelled(StrEnum):
    """Why a contract's fair values must be supplied."""

    DIVIDEND_FUTURE = "dividend_future"
    BASKET = "basket"
    OTHER_CURRENCY = "other_currency"
    RULEBOOK = "rulebook"

    @property
    def words(self) -> str:
        return _UNMODELLED[self]


_UNMODELLED = {
    Unmodelled.DIVIDEND_FUTURE: "the model does not value dividend futures",
    Unmodelled.BASKET: "the model does not value a contract on a basket",
    Unmodelled.OTHER_CURRENCY: "the model does not value a contract in another currency than the share's",
    Unmodelled.RULEBOOK: "the rulebook takes only values that are supplied",
}


class ClosedOut(Frozen):
    """Every series ends, and is settled in cash at its fair value."""

    method: Literal["closed_out"] = "closed_out"
    unmodelled: Unmodelled | None = None
    # From the announcement until the contract ends or the event is called off.
    stops_new_months: bool = True

    reference_price: Figure | None = None


Treatment = Annotated[LeftAlone | Scaled | Lowered | Redelivered | ClosedOut, Field(discriminator="method")]


class Decision(Frozen):
    """A contract's treatment, and beside it what happens to its series' identity and to the contract itself."""

    treatment: Treatment = LeftAlone()
    scope: Scope = "all"
    identity: Literal["unchanged", "version", "next_letter", "basket_letter"] = "unchanged"
    suspends_empty_months: bool = False
    # The ISIN of the share that takes the place of the event's.
    underlying: str | None = None
    # From the ex-date on. Empty for the share alone, and None while it hangs on a figure that is not known.
    deliverable: Basket | None = ()
    code: str | None = None
    # The new code marks the contract as adjusted, so standard series belong under the old one.
    frees_code: bool = False
    # Of what is listed from now on: the successor if there is one, and otherwise the contract's own new series.
    standard_size: Figure | None = None
    successor: Literal["no", "yes", "if_larger"] = "no"
    runs_off: bool = False
    new_standard_series: bool = False
    cancel_orders: bool = False

    @property
    def reason(self) -> Reason | None:
        return self.treatment.reason if isinstance(self.treatment, LeftAlone) else None

    @property
    def adjusted(self) -> bool:
        return self.reason is None

    @property
    def closes_out(self) -> bool:
        return isinstance(self.treatment, ClosedOut)

    @property
    def ratio(self) -> Figure | None:
        """What the contract's own prices are multiplied by."""
        return self.treatment.ratio if isinstance(self.treatment, Scaled) else None

    @property
    def factor(self) -> Figure | None:
        """What they are divided by, where the venue announces that instead."""
        return self.treatment.factor if isinstance(self.treatment, Scaled) else None

    @property
    def position_factor(self) -> int:
        return self.treatment.position_factor if isinstance(self.treatment, Scaled) else 1
