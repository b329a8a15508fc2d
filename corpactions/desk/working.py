"""The ratio while it is being typed, and how far rounding took each size."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from corpactions.adjustments.models import Calculation
from corpactions.engine.errors import InputError
from corpactions.engine.events import Event
from corpactions.engine.ratios import needs_cum_price, work_out_ratio
from corpactions.engine.rounding import Rounding, plain
from corpactions.errors import Refused
from corpactions.reference.models import Venue

_PERCENT = Rounding(2)
_HALF_STRIP = 50


def known_ratios(event: Event, venues: Iterable[Venue], cum_price: Decimal | None = None) -> Iterator[str]:
    """Each venue's rounded ratio, or why it has none. Nothing while the cum price is needed and unknown."""
    if cum_price is None and needs_cum_price(event):
        return
    for venue in venues:
        try:
            rulebook = venue.rulebook_on(event.ex_date or venue.today())
            if ratio := work_out_ratio(event, cum_price, rulebook).rounded:
                yield f"{rulebook.wording.ratio} on {venue}: {plain(ratio)}"
        except (InputError, Refused) as error:
            yield f"Not possible on {venue}. {error.in_words if isinstance(error, InputError) else error}"


def size_moves(calculation: Calculation) -> Iterator[dict[str, Any]]:
    """Each distinct move, with a bar from the middle of a strip whose ends are half a share down and up."""
    codes: dict[tuple[str, str, str], list[str]] = {}
    for contract in calculation.summary["contracts"]:
        for move in contract["sizes"]:
            codes.setdefault((move["old"], move["unrounded"], move["new"]), []).append(contract["code"])
    for (old, unrounded, new), contracts in codes.items():
        gap = Decimal(new) - Decimal(unrounded)
        width = min(round(abs(gap) * 2 * _HALF_STRIP), _HALF_STRIP)
        yield {
            "contracts": ", ".join(contracts),
            "old": old,
            "unrounded": plain(Rounding(4)(Decimal(unrounded))),
            "new": new,
            "percent": f"{_PERCENT(gap / Decimal(unrounded) * 100):+}",
            "direction": "up" if gap > 0 else "down",
            "x": _HALF_STRIP if gap > 0 else _HALF_STRIP - width,
            "width": width,
        }
