"""What every method does alike: identities, suspensions and roundings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple, assert_never

from corpactions.engine.conventions import Roundings
from corpactions.engine.errors import InputError, refuse
from corpactions.engine.events import Event
from corpactions.engine.fields import LARGEST
from corpactions.engine.inputs import Contract, Series
from corpactions.engine.results import Line
from corpactions.engine.rounding import Rounding, plain
from corpactions.engine.rules import RuleLog, Rules
from corpactions.engine.scope import require_open_interest
from corpactions.engine.treatments import Decision


@dataclass(frozen=True)
class Setting:
    """What all the contracts of one calculation share."""

    event: Event
    ex_date: date
    cum_price: Decimal | None
    rules: Rules
    use: RuleLog
    proposals: Mapping[str, Decimal] = field(default_factory=dict)  # the model's fair values, by series

    def rounding(self, decimals: int) -> Rounding:
        return Rounding(decimals, self.use(self.rules.ties))


class Worth(NamedTuple):
    """One contract's value before and after, and how far rounding can part them."""

    before: Decimal
    after: Decimal
    tolerance: Decimal


class Method:
    """Adjusts the series of one contract. A rule is read only when a series needs it, so the working lists no other."""

    def __init__(self, contract: Contract, decision: Decision, setting: Setting) -> None:
        self.contract, self.decision, self.setting = contract, decision, setting
        self.event, self.rules, self.use = setting.event, setting.rules, setting.use
        self.roundings = Roundings(self.event, self.rules, contract, decision.treatment, self.use)
        self.identity: Callable[[int, str], tuple[int, str]] = cache(self._identity)

    def adjust(self, series: Series) -> Line:
        identity = self.identity(series.version, series.designation)
        return Line(series, None, series.size, series.strike, *identity, suspended=self.suspends(series))

    def worths(self, line: Line) -> Iterator[Worth]:
        """Each way in which the line must keep its value. The first is the one that is shown."""
        raise NotImplementedError

    def suspends(self, series: Series) -> bool:
        if series.open_interest or not self.decision.suspends_empty_months:
            return False
        require_open_interest([series])
        return True

    @cached_property
    def strike_rounding(self) -> Rounding:
        return self.roundings.of_strikes()

    @cached_property
    def price_rounding(self) -> Rounding:
        return self.roundings.of_prices()

    def _identity(self, version: int, designation: str) -> tuple[int, str]:
        match self.decision.identity:
            case "unchanged":
                return version, designation
            case "version":
                return version + 1, designation
            case "next_letter":
                return version, self._next_letter(designation)
            case "basket_letter":
                return version, self.rules.basket_designation.value
            case _:
                assert_never(self.decision.identity)

    def _next_letter(self, designation: str) -> str:
        """The next designation. After the last letter, or one that is not in the order, the order starts again."""
        first = self.use(self.rules.first_designations)
        letters: list[str] = [*first, *self.rules.later_designations.value]
        if not letters:
            raise refuse("designation", "has no next letter, because the rulebook gives none")
        following = letters[(letters.index(designation) + 1) % len(letters) if designation in letters else 0]
        if following not in first or designation == letters[-1]:
            self.use(self.rules.later_designations)
        return following


def possible(field: str, old: Decimal, new: Decimal) -> Decimal:
    if not 0 < new < LARGEST:
        raise refuse(field, f"{plain(old)} would " + ("become absurdly large" if new else "round to zero"))
    return new


def not_above_dividends(field: str, price: Decimal) -> InputError:
    return refuse(field, f"{plain(price)} is not above the dividends")
