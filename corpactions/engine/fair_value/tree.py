"""A Cox-Ross-Rubinstein tree that values all the options of one expiry at once.

The tree moves the price less the dividends' present value. Arrays have a row for each node and a column for each
option, so that a step back is a few passes over one unbroken stretch of memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import exp, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corpactions.engine.fair_value.parameters import DAYS_IN_YEAR, Horizon

Floats = NDArray[np.float64]

# Options are taken so many at a time that the arrays of one pass stay in the processor's cache.
_NODES_AT_ONCE = 24_000


class Options(NamedTuple):
    strikes: Floats
    signs: Floats  # 1 for a call, and -1 for a put
    american: NDArray[np.bool_]

    @classmethod
    def of(cls, strikes: Sequence[float], calls: Sequence[bool], american: Sequence[bool]) -> "Options":
        return cls(np.array(strikes, dtype=float), np.where(calls, 1.0, -1.0), np.array(american, dtype=bool))

    def only(self, which: NDArray[np.intp]) -> "Options":
        return Options(self.strikes[which], self.signs[which], self.american[which])


@dataclass(frozen=True)
class Tree:
    horizon: Horizon
    steps: int

    @cached_property
    def _rate(self) -> float:
        return float(self.horizon.rate)

    @cached_property
    def _step_years(self) -> float:
        return self.horizon.days / DAYS_IN_YEAR / self.steps

    @cached_property
    def _to_come(self) -> Floats:
        """What the dividends that have not gone ex are worth at each step."""
        steps, worth = np.arange(self.steps + 1), np.zeros(self.steps + 1)
        for days, amount in self.horizon.dividends:
            # In whole numbers, so that no rounding decides on which side of a step an ex-date falls.
            ahead = steps * self.horizon.days < days * self.steps
            worth += ahead * float(amount) * np.exp(-self._rate * (days / DAYS_IN_YEAR - steps * self._step_years))
        return worth

    def floors(self, options: Options) -> Floats:
        """What each option is worth without any volatility."""
        growth = np.exp(self._rate * self._step_years * np.arange(self.steps + 1))[:, None]
        prices = float(self.horizon.net_price) * growth + self._to_come[:, None]
        exercised = np.maximum(options.signs * (prices - options.strikes), 0) / growth
        floors: Floats = np.where(options.american, exercised.max(axis=0), exercised[-1])
        return floors

    def values(self, options: Options, volatilities: Floats) -> Floats:
        """Each option's value, not finite where the prices overflow.

        Volatilities must be above the horizon's lowest.
        """
        if not self.horizon.days:
            return self.floors(options)
        values, early = np.empty(len(volatilities)), options.american & self._may_pay_early(options)
        width = max(1, _NODES_AT_ONCE // self.steps)
        with np.errstate(over="ignore", invalid="ignore"):
            for method, columns in ((self._rolled_back, early), (self._held_to_expiry, ~early)):
                chosen = np.flatnonzero(columns)
                for start in range(0, len(chosen), width):
                    block = chosen[start : start + width]
                    values[block] = method(options.only(block), volatilities[block])
        return values

    def _may_pay_early(self, options: Options) -> NDArray[np.bool_]:
        """Exercising early gains only a dividend, or interest on the strike."""
        for_calls = bool(self.horizon.dividends) or self._rate < 0
        return np.where(options.signs > 0, for_calls, self._rate > 0)

    def _chance_of_rise(self, volatilities: Floats) -> Floats:
        rise = np.exp(volatilities * sqrt(self._step_years))
        return (exp(self._rate * self._step_years) - 1 / rise) / (rise - 1 / rise)

    def _gains(self, options: Options, volatilities: Floats, step: int) -> Floats:
        """The gain from exercising at each node, before dividends. Two steps back has the same, less the ends."""
        levels = np.arange(-step, step + 1, 2)[:, None]
        prices = float(self.horizon.net_price) * np.exp(levels * volatilities * sqrt(self._step_years))
        gains: Floats = options.signs * (prices - options.strikes)
        return gains

    def _held_to_expiry(self, options: Options, volatilities: Floats) -> Floats:
        """The value of options that are held to expiry, which is one sum over the tree's last nodes."""
        steps, chance = self.steps, self._chance_of_rise(volatilities)
        rises = np.arange(steps + 1)[:, None]
        log_factorials = np.log(np.maximum(rises, 1)).cumsum(axis=0)
        log_paths = log_factorials[-1] - log_factorials - log_factorials[::-1]
        weights = np.exp(log_paths + rises * np.log(chance) + (steps - rises) * np.log1p(-chance))
        expected: Floats = (weights * np.maximum(self._gains(options, volatilities, steps), 0)).sum(axis=0)
        return expected * exp(-self._rate * self._step_years * steps)

    def _rolled_back(self, options: Options, volatilities: Floats) -> Floats:
        steps, chance, discount = self.steps, self._chance_of_rise(volatilities), exp(-self._rate * self._step_years)
        # Repeated for every node, because NumPy is much slower at stretching a short row over many.
        up, down, signs = (
            np.tile(row, (steps, 1)) for row in (discount * chance, discount * (1 - chance), options.signs)
        )
        gains = [self._gains(options, volatilities, step) for step in (steps, steps - 1)]
        values, scratch = np.maximum(gains[0], 0), np.empty_like(up)
        for step in reversed(range(steps)):
            nodes, (trimmed, parity) = step + 1, divmod(steps - step, 2)
            held, spare, exercised = values[:nodes], scratch[:nodes], gains[parity][trimmed : trimmed + nodes]
            np.multiply(values[1 : nodes + 1], up[:nodes], out=spare)
            held *= down[:nodes]
            held += spare
            if to_come := self._to_come[step]:
                np.multiply(signs[:nodes], to_come, out=spare)
                exercised = np.add(spare, exercised, out=spare)
            np.maximum(held, exercised, out=held)
        first: Floats = values[0]
        return first
