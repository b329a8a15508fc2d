"""The method that ends a series, and settles it in cash."""

from collections.abc import Iterator

from corpactions.engine.inputs import Series
from corpactions.engine.methods.base import Method, Worth
from corpactions.engine.results import Line


class AtFairValue(Method):
    def adjust(self, series: Series) -> Line:
        value = self.setting.proposals[series.id] if series.fair_value is None else series.fair_value
        return super().adjust(series)._replace(fair_value=self.price_rounding(value))

    def worths(self, line: Line) -> Iterator[Worth]:
        """Nothing is left of the series to keep its value."""
        return iter(())
