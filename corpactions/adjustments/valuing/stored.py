"""What a sheet stores as JSON, and what a calculation copies from it."""

from datetime import date

from corpactions.engine.fair_value.parameters import Dividend, Rate, Valuation
from corpactions.engine.fields import Figure, Frozen


class Window(Frozen):
    """The trading days before the announcement."""

    first_day: date
    last_day: date
    days: int


class Implication(Frozen):
    """What the volatilities were last implied from."""

    window: Window
    rates: tuple[Rate, ...]
    dividends: tuple[Dividend, ...]
    as_of_entry: int
    days_without_share_price: tuple[date, ...]
    adjusted_since: int  # how many series had other terms on those days
    days_without_option_prices: tuple[date, ...] = ()
    market: str | None = None  # the adjustment's `price_market`


class Override(Frozen):
    series: str
    volatility: Figure | None
    fair_value: Figure | None
    reason: str


class Origins(Frozen):
    """How many series have their fair value from where."""

    implied: int = 0
    partly_implied: int = 0  # those of `implied` for which some days gave nothing
    nearest: int = 0
    imported: int = 0
    flat: int = 0
    own_volatility: int = 0
    forward: int = 0
    supplied: int = 0

    @property
    def by_tree(self) -> int:
        return self.implied + self.nearest + self.imported + self.flat + self.own_volatility


class StoredSheet(Frozen):
    """The volatilities and the fair values themselves are in the calculation's lines."""

    valuation_date: date
    valuation: Valuation | None  # None where no rates were given, as every value is supplied
    payment_date: date
    window: Window | None
    origins: Origins
    overrides: tuple[Override, ...]
    rows_digest: str
