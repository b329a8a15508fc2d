"""A sheet's series as its page shows them: the options by contract and expiry, and the rest by contract."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from corpactions.adjustments.valuation.sheet import Item, OpenSheet
from corpactions.adjustments.valuation.volatilities import lenders
from corpactions.engine.inputs import Series
from corpactions.engine.rounding import plain, trimmed

# The drawing area, within the template's view box of 420 by 200.
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 406, 10, 176
_MOST_GAPS = 6
_ROUND_STEPS = (1, 2, 5, 10)


class Tick(NamedTuple):
    at: str
    label: str


class Point(NamedTuple):
    x: str
    y: str
    label: str
    doubted: bool


class Curve(NamedTuple):
    right: str
    points: list[Point]


class Plot(NamedTuple):
    title: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    curves: list[Curve]
    price_at: str | None  # of the reference price, if it is among the strikes

    @property
    def has_doubts(self) -> bool:
        return any(point.doubted for curve in self.curves for point in curve.points)


@dataclass(frozen=True)
class _Axis:
    marks: list[Decimal]
    start: int
    end: int

    @classmethod
    def around(cls, values: Collection[Decimal], start: int, end: int) -> "_Axis":
        """An axis with round marks.

        It spans at least a tenth of the figures, so that noise does not look like shape.
        """
        low, high = min(values), max(values)
        if (lacking := (high / 10 or 1) - (high - low)) > 0:
            low, high = max(low - lacking / 2, Decimal(0)), high + lacking / 2
        rough = (high - low) / _MOST_GAPS
        step = next(one for factor in _ROUND_STEPS if (one := Decimal(factor).scaleb(rough.adjusted())) >= rough)
        first, last = (low / step).to_integral_value(ROUND_FLOOR), (high / step).to_integral_value(ROUND_CEILING)
        return cls([step * count for count in range(int(first), int(last) + 1)], start, end)

    def at(self, value: Decimal) -> str:
        along = (value - self.marks[0]) / (self.marks[-1] - self.marks[0])
        return f"{self.start + along * (self.end - self.start):.1f}"

    @property
    def ticks(self) -> list[Tick]:
        return [Tick(self.at(mark), trimmed(mark)) for mark in self.marks]


def plots_of(ladder: Sequence[Series], *, doubted: Collection[str], price: Decimal | None) -> list[Plot]:
    """The plots of one expiry's options, by rising strike. LEPOs would squeeze the others, so they are left out."""
    options = [one for one in ladder if not one.lepo] or ladder
    plots = (
        _plot(title, name, options, doubted, price)
        for title, name in (("Volatility", "volatility"), ("Fair value", "fair_value"))
    )
    return list(filter(None, plots))


def _plot(
    title: str, name: str, options: Sequence[Series], doubted: Collection[str], price: Decimal | None
) -> Plot | None:
    known = [(one, one.strike, value) for one in options if one.strike and (value := getattr(one, name)) is not None]
    if not known:
        return None
    x = _Axis.around([one.strike for one in options if one.strike], _LEFT, _RIGHT)
    y = _Axis.around([value for _, _, value in known], _BOTTOM, _TOP)
    curves = [
        Curve(
            right,
            [
                Point(x.at(strike), y.at(value), f"{one.id}: {plain(value)}", one.id in doubted)
                for one, strike, value in known
                if one.right == right
            ],
        )
        for right in ("call", "put")
    ]
    return Plot(title, x.ticks, y.ticks, curves, x.at(price) if price and x.marks[0] <= price <= x.marks[-1] else None)


@dataclass(frozen=True)
class Rung:
    item: Item
    fair_value: Decimal | None  # None while the model's is out of date
    warnings: list[str]
    lender: Item | None

    @property
    def origin(self) -> str:
        row = self.item.row
        if row.overridden or row.imported_value is not None:
            return "Override" if row.overridden else "Imported value"
        return row.get_source_display() if self.item.terms.right else "Forward price" * self.item.modelled

    @property
    def needs_attention(self) -> bool:
        return bool(self.warnings) or self.item.lacks_volatility or self.item.lacks_value


@dataclass(frozen=True)
class Ladder:
    contract: str
    expiry: date | None
    rungs: list[Rung]
    price: Decimal | None

    @cached_property
    def attention(self) -> int:
        return sum(rung.needs_attention for rung in self.rungs)

    @cached_property
    def plots(self) -> list[Plot]:
        series = [rung.item.series._replace(fair_value=rung.fair_value) for rung in self.rungs]
        return plots_of(series, doubted={rung.item.code for rung in self.rungs if rung.warnings}, price=self.price)


def ladders_of(opened: OpenSheet) -> list[Ladder]:
    offers = lenders(opened.items)
    groups = groupby(
        opened.items, key=lambda item: (item.terms.contract, item.terms.expiry if item.terms.right else None)
    )
    return [
        Ladder(contract, expiry, [_rung(opened, item, offers.get(item.code)) for item in items], opened.price)
        for (contract, expiry), items in groups
    ]


def _rung(opened: OpenSheet, item: Item, lender: Item | None) -> Rung:
    warnings = [f"{doubt.words}." for doubt in opened.doubts.get(item.code, ())]
    if opened.is_outdated(item):
        warnings.append("The value was supplied for another reference price or valuation date.")
    return Rung(item, opened.shown_value(item), warnings, lender)
