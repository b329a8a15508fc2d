"""The volatility that is offered to a series that has none."""

from collections.abc import Sequence
from datetime import date

from corpactions.adjustments.models import SheetRow
from corpactions.adjustments.valuing.reading import Item


def lenders(items: Sequence[Item]) -> dict[str, Item]:
    """For each series that lacks a volatility, the nearest strike of its expiry, or else of the nearest expiry."""
    by_expiry: dict[date, list[Item]] = {}
    for item in items:
        borrowed = item.row.source == SheetRow.Source.NEAREST and not item.row.overridden
        # A LEPO's price says next to nothing about volatility.
        if item.row.volatility_used and not borrowed and not item.terms.lepo:
            by_expiry.setdefault(item.terms.expiry, []).append(item)
    return {item.code: _nearest(item, by_expiry) for item in items if by_expiry and item.lacks_volatility}


def _nearest(item: Item, by_expiry: dict[date, list[Item]]) -> Item:
    own = item.terms
    expiry = min(by_expiry, key=lambda day: (abs(day - own.expiry), day))
    return min(
        by_expiry[expiry],
        key=lambda other: (
            abs((other.terms.strike or 0) - (own.strike or 0)),
            other.terms.right != own.right,
            other.terms.contract != own.contract,
        ),
    )
