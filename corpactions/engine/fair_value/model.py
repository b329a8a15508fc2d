"""The model's two questions, in decimals: what series are worth, and what volatilities their prices imply."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from math import isfinite
from typing import TYPE_CHECKING

from corpactions.engine.errors import InputError, Problem, refuse
from corpactions.engine.fair_value.parameters import Horizon, Valuation
from corpactions.engine.fields import LARGEST
from corpactions.engine.inputs import Contract, Inputs, Series
from corpactions.engine.rounding import Rounding, plain
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import ClosedOut, Decision

if TYPE_CHECKING:
    from corpactions.engine.fair_value.tree import Options

_IMPLIED = Rounding(6)
# Far below any price's last decimal, and far above a float's noise, so that a tie stays a tie.
_WITHOUT_NOISE = Rounding(10)


class NotImplied(StrEnum):
    """Why a day gives no volatility for a series."""

    NO_SHARE_PRICE = "no share price"
    NO_PRICE = "no settlement price"
    AT_INTRINSIC = "a price at or below intrinsic value"
    OUT_OF_REACH = "a price that no volatility gives"


@dataclass(frozen=True)
class Model:
    valuation: Valuation
    price: Decimal  # of the share, on the valuation date
    steps: int
    contracts: Mapping[str, Contract]

    def check(self, series: Sequence[Series]) -> None:
        """Refuse what is impossible, without valuing anything."""
        problems = []
        for horizon, alike in self._by_expiry(series):
            lowest = Decimal(horizon.lowest_volatility(self.steps))
            reason = (
                f"is so low that the tree's probabilities leave 0 to 1; at this rate and {self.steps} steps it must be"
                f" above {plain(_IMPLIED(lowest))}"
            )
            too_low = [one for one in alike if one.right and one.volatility and one.volatility <= lowest]
            problems += [Problem(f"series[{one.id}].volatility", reason) for one in too_low]
        if problems:
            raise InputError(*problems)

    def values(self, series: Sequence[Series]) -> dict[str, Decimal]:
        """Per share and by id, still to be rounded. Every option must have a volatility."""
        self.check(series)
        values: dict[str, Decimal] = {}
        for horizon, alike in self._by_expiry(series):
            values |= {one.id: horizon.forward for one in alike if one.right is None}
            if options := [one for one in alike if one.right]:
                values |= self._option_values(horizon, options)
        problems = [
            Problem(f"series[{name}].expiry", "is so far away that the value is absurdly large")
            for name, value in values.items()
            if value >= LARGEST
        ]
        if problems:
            raise InputError(*problems)
        return values

    def implied(self, options: Sequence[Series], *, tick: Decimal = Decimal(0)) -> dict[str, Decimal | NotImplied]:
        """The volatility that each settlement price implies. Within half a `tick` of intrinsic value there is none."""
        import numpy as np

        from corpactions.engine.fair_value.solver import solve
        from corpactions.engine.fair_value.tree import Tree

        found: dict[str, Decimal | NotImplied] = {one.id: NotImplied.NO_PRICE for one in options}
        for horizon, alike in self._by_expiry([one for one in options if one.settlement_price is not None]):
            tree, terms = Tree(horizon, self.steps), self._terms(alike)
            prices = np.array([one.settlement_price for one in alike], dtype=float)
            above = prices - tree.floors(terms) > float(tick / 2 + _WITHOUT_NOISE.unit * self.price)
            found |= {one.id: NotImplied.AT_INTRINSIC for one in alike}
            telling = np.flatnonzero(above & (horizon.days > 0))
            for position, solved in zip(telling, solve(tree, terms.only(telling), prices[telling]), strict=True):
                found[alike[position].id] = _IMPLIED(Decimal(solved)) if isfinite(solved) else NotImplied.OUT_OF_REACH
        return found

    def _by_expiry(self, series: Sequence[Series]) -> Iterator[tuple[Horizon, list[Series]]]:
        expiries: dict[date, list[Series]] = {}
        for one in series:
            expiries.setdefault(one.expiry, []).append(one)
        for expiry in sorted(expiries):
            yield Horizon.of(self.valuation, self.price, expiry), expiries[expiry]

    def _terms(self, options: Sequence[Series]) -> "Options":
        from corpactions.engine.fair_value.tree import Options

        return Options.of(
            [float(one.strike or 0) for one in options],
            [one.right == "call" for one in options],
            [self.contracts[one.contract].exercise == "american" for one in options],
        )

    def _option_values(self, horizon: Horizon, options: Sequence[Series]) -> dict[str, Decimal]:
        import numpy as np

        from corpactions.engine.fair_value.tree import Tree

        tree, volatilities = Tree(horizon, self.steps), np.array([one.volatility for one in options], dtype=float)
        values = list(zip(options, tree.values(self._terms(options), volatilities).tolist(), strict=True))
        if overflowed := [one for one, value in values if not isfinite(value)]:
            reason = "is too high for a tree over so long a time"
            raise InputError(*(Problem(f"series[{one.id}].volatility", reason) for one in overflowed))
        return {one.id: _WITHOUT_NOISE(Decimal(value)) for one, value in values}


def proposals(inputs: Inputs, decisions: Sequence[Decision], use: RuleLog) -> dict[str, Decimal]:
    """The model's fair values, by series id. Where every series has its own value, no float is touched."""
    closed = {
        contract.code: decision.treatment
        for contract, decision in zip(inputs.contracts, decisions, strict=True)
        if isinstance(decision.treatment, ClosedOut)
    }
    if not closed:
        return {}
    rules, valuation = inputs.rulebook.rules, inputs.valuation
    first_expiry = next(decision.first_expiry for decision in decisions if decision.closes_out)
    assert first_expiry is not None
    wanted = [
        one for one in inputs.series if one.contract in closed and one.expiry >= first_expiry and one.fair_value is None
    ]
    if problems := [problem for one in wanted if (problem := _lack_of(one, closed[one.contract]))]:
        raise InputError(*problems)
    if valuation is None:
        if wanted:
            raise refuse("valuation", "is required, with a date and rates, unless every series has its own fair_value")
        return {}
    steps = valuation.steps or use(rules.tree_steps)
    price = next(iter(closed.values())).reference_price
    assert price is not None
    return Model(valuation, price, steps, {contract.code: contract for contract in inputs.contracts}).values(wanted)


def _lack_of(series: Series, treatment: ClosedOut) -> Problem | None:
    """What keeps the model from valuing a series."""
    if treatment.unmodelled:
        return Problem(f"series[{series.id}].fair_value", f"is required, because {treatment.unmodelled.words}")
    if series.right and series.volatility is None:
        return Problem(f"series[{series.id}].volatility", "is required, such as 0.25, or else a fair_value")
    return None
