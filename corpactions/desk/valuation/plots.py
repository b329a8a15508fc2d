"""Lays a figure out against strike, for a template to draw as SVG."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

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


@dataclass(frozen=True)
class _Axis:
    marks: list[Decimal]
    start: int
    end: int

    @classmethod
    def around(cls, values: Collection[Decimal], start: int, end: int) -> "_Axis":
        """With round marks. It spans at least a tenth of the figures, so that noise does not look like shape."""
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
    """For the options of one expiry, by rising strike. A LEPO would squeeze the others into a corner."""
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
