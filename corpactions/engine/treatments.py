"""What one event does to one contract under one rulebook.

It is known before the prices are, apart from its figures, which are None until then. All that follows the engine
matches on these values, and never asks what type of event gave them.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from corpactions.engine.baskets import Basket, ExactCount
from corpactions.engine.fields import Figure, Frozen
from corpactions.engine.rounding import Rounding, as_decimal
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


def basis_of(treatment: Treatment) -> Basis | None:
    """The formula that a treatment's ratio comes from. None if it rests on no ratio."""
    match treatment:
        case Scaled() | Redelivered(by="component"):
            return treatment.basis
    return None


class TheoreticalSize(Frozen):
    """The venue works the ratio back from what a usual size would become."""

    usual: Figure
    rounding: Rounding
    usual_stays_below: Figure


class RatioForm(Frozen):
    """The form in which a venue announces an event's ratio."""

    basis: Basis  # for a plain contract on the share
    rounding: Rounding | None  # None where it is applied unrounded
    theoretical: TheoreticalSize | None
    # For these formulas the venue announces a factor instead, which divides prices.
    by_factor: tuple[Basis, ...]
    factor: Figure | None
    factor_rounding: Rounding | None


class EqualisationForm(Frozen):
    """How a venue works out the payment that makes up for a rounded size."""

    price: Literal["adjusted", "cum"]
    lepo_price: Literal["adjusted", "cum"]
    rounded_per: Literal["contract", "position", "value"]
    payment_days: int


class Conventions(Frozen):
    """How the venue rounds, names and pays for one contract in one event. A notice states these."""

    ratio: RatioForm | None = None  # None where only the deliverable shrinks
    rounds_cum_price: bool = False
    leaves_worthless_rights: bool = True
    gross_return: bool = False
    strikes: Rounding = Rounding(2)
    prices: Rounding = Rounding(2)
    sizes: Rounding = Rounding(0)
    cash: Rounding = Rounding(2)
    whole_shares: bool = False
    fractions: Literal["cash", "dropped"] = "cash"
    equalisation: EqualisationForm | None = None
    first_letter: str = ""
    basket_letter: str = ""
    orders: Literal["cancelled", "deleted_with_quotes", "not_stated"] = "not_stated"
    volatility_days: int = 0

    def explains(self, surplus: Fraction, size: Decimal) -> bool:
        """Whether the ratio's own rounding accounts for all the old shares that a new size gains or loses."""
        rounding = self.ratio.rounding if self.ratio else None
        return abs(surplus) <= (Fraction(rounding.reach * size) if rounding else 0)


class Decision(Frozen):
    """All that an event does to one contract, and so all that a notice may say of it."""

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
    # The cut-off day: a series that expires earlier is not reached. None while the days are not known.
    first_expiry: date | None = None
    conventions: Conventions = Conventions()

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

    @property
    def announced_factor(self) -> Figure | None:
        """The share's factor, if the treatment goes by one and the terms are known."""
        form = self.conventions.ratio
        return form.factor if form and basis_of(self.treatment) in form.by_factor else None

    def exact_size(self, size: Decimal) -> Fraction | None:
        """What a size becomes before it is rounded. None while the ratio is not known."""
        treatment = self.treatment
        if not isinstance(treatment, Scaled) or treatment.position_factor > 1:
            return Fraction(size)
        return (
            None if treatment.ratio is None else Fraction(size) / (treatment.exact_ratio or Fraction(treatment.ratio))
        )

    def rounds(self, size: Decimal) -> bool:
        """Whether rounding this size moves value or, while the ratio is not known, may do so."""
        treatment, conventions = self.treatment, self.conventions
        if (
            not isinstance(treatment, Scaled)
            or treatment.position_factor > 1
            or treatment.derivation != "both_from_ratio"
        ):
            return False
        if (exact := self.exact_size(size)) is None:
            return True
        rounded = conventions.sizes(
            as_decimal(Fraction(size) / treatment.theoretical_ratio if treatment.theoretical_ratio else exact)
        )
        return not conventions.explains((Fraction(rounded) / exact - 1) * Fraction(size), rounded)
