"""A sheet's series as its page shows them: the options by contract and expiry, and the rest by contract."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from corpactions.adjustments.valuation.sheet import Item, OpenSheet
from corpactions.adjustments.valuation.volatilities import lenders
from corpactions.desk.valuation.plots import Plot, plots_of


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
