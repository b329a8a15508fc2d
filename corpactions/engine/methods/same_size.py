"""The methods that leave the size as it is."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from corpactions.engine.baskets import DELIVERED, WHOLE_SHARES, shares_in
from corpactions.engine.decisions import shares_held
from corpactions.engine.figures import basket_price
from corpactions.engine.inputs import Contract, Series
from corpactions.engine.methods.base import Method, Setting, Worth, not_above_dividends
from corpactions.engine.ratios import SHOWN_RATIO
from corpactions.engine.results import Line
from corpactions.engine.rounding import Rounding, as_decimal
from corpactions.engine.treatments import Decision, Lowered, Redelivered


class ByAmount(Method):
    def __init__(self, contract: Contract, decision: Decision, setting: Setting, treatment: Lowered) -> None:
        super().__init__(contract, decision, setting)
        assert treatment.amount is not None
        self.amount = treatment.amount

    def adjust(self, series: Series) -> Line:
        line = super().adjust(series)
        if series.strike is not None:
            return line._replace(strike=self._lowered("strike", series.strike, self.strike_rounding))
        if series.settlement_price is None:
            return line._replace(price_missing=True)
        price = self._lowered("settlement_price", series.settlement_price, self.price_rounding)
        return line._replace(reference_price=price)

    def worths(self, line: Line) -> Iterator[Worth]:
        old, new = line.old.strike or line.old.settlement_price, line.strike or line.reference_price
        if old is not None and new is not None:
            rounding = self.strike_rounding if line.strike else self.price_rounding
            yield Worth(old * line.old.size, (new + self.amount) * line.size, rounding.reach * line.size)

    def _lowered(self, field: str, price: Decimal, rounding: Rounding) -> Decimal:
        lowered = rounding(price - self.amount)
        if lowered <= 0:
            raise not_above_dividends(field, price)
        return lowered


class ByDeliverable(Method):
    def __init__(self, contract: Contract, decision: Decision, setting: Setting, treatment: Redelivered) -> None:
        super().__init__(contract, decision, setting)
        self.treatment = treatment
        self.rounding = WHOLE_SHARES if treatment.whole_shares else DELIVERED

    def adjust(self, series: Series) -> Line:
        line, shares = super().adjust(series), self.treatment.shares
        if shares is None:
            return line
        return line._replace(delivered_shares=self.rounding(as_decimal(Fraction(series.size) * shares)))

    def worths(self, line: Line) -> Iterator[Worth]:
        """The whole basket where its price is known, and else the shares that change, or just their number."""
        event, ratio, basket = self.event, self.treatment.ratio, self.decision.deliverable
        if ratio is None or basket is None or line.delivered_shares is None:
            return
        held, cum_price = shares_held(event, self.contract), self.setting.cum_price
        price, whole = cum_price or Decimal(1), basket_price(event, self.contract, cum_price)
        rest = whole - as_decimal(held) * price if whole and cum_price else 0
        new_share = self.decision.underlying or event.new_isin or event.own_share
        # A basket may have held the acquirer's share already.
        earlier = shares_in(self.contract.deliverable, new_share) if self.decision.underlying else 0
        before = line.old.size * (as_decimal(held) * price + rest)
        # A ratio that is applied unrounded is shown to fewer places than it has.
        tolerance = self.rounding.reach * price * ratio + before * SHOWN_RATIO.unit / ratio
        for shares in (line.delivered_shares, line.size * as_decimal(shares_in(basket, new_share) - earlier)):
            yield Worth(before, shares * price * ratio + line.size * rest, tolerance)


class AtFairValue(Method):
    def adjust(self, series: Series) -> Line:
        value = self.setting.proposals[series.id] if series.fair_value is None else series.fair_value
        return super().adjust(series)._replace(fair_value=self.price_rounding(value))

    def worths(self, line: Line) -> Iterator[Worth]:
        """None, since nothing is left of the series to keep its value."""
        return iter(())
