"""The ratio while it is being typed, and how far rounding took each size."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from corpactions.adjustments.calculation.stored import SizeMove
from corpactions.adjustments.models import Calculation
from corpactions.engine.errors import InputError
from corpactions.engine.events import Event
from corpactions.engine.formulas import Formula
from corpactions.engine.ratios import (
    formula_on,
    needs_cum_price,
    refuse_unless_allowed,
    share_basis,
    shrinks_deliverable,
    work_out_ratio,
)
from corpactions.engine.rounding import Rounding, plain, trimmed
from corpactions.engine.rules import Rulebook
from corpactions.engine.treatments import Scaled
from corpactions.engine.warnings import threshold_for_ordinary
from corpactions.errors import Refused
from corpactions.reference.models import Venue

_PERCENT = Rounding(2)
_HALF_STRIP = 50


def known_ratios(event: Event, venues: Iterable[Venue], cum_price: Decimal | None = None) -> Iterator[str]:
    """Each venue's rounded ratio, or why it has none. Nothing while the cum price is needed and unknown."""
    for venue in venues:
        try:
            rulebook = venue.rulebook_on(event.ex_date or venue.today())
            refuse_unless_allowed(event, rulebook)
            yield from _known_ratio(event, rulebook, cum_price, venue)
        except (InputError, Refused) as error:
            yield f"Not possible on {venue}. {error.in_words if isinstance(error, InputError) else error}"


def _known_ratio(event: Event, rulebook: Rulebook, cum_price: Decimal | None, venue: Venue) -> Iterator[str]:
    basis, wording = share_basis(event, rulebook.rules), rulebook.wording
    if basis == "after_dividends":
        yield f"On {venue} the dividend is subtracted, and no ratio is applied."
    elif shrinks_deliverable(event, rulebook.rules):
        yield f"On {venue} only what a contract delivers changes, and no ratio is applied."
    elif threshold := threshold_for_ordinary(event, rulebook.rules):
        yield (
            f"On {venue} an ordinary dividend changes nothing. If it is {trimmed(threshold)}% of the share's price or"
            " more, enter it as a special dividend."
        )
    elif not event.open_terms() and (cum_price or not needs_cum_price(event, basis)):
        ratio = work_out_ratio(event, cum_price, rulebook)
        if figure := ratio.factor or ratio.rounded:
            yield f"{wording.factor if ratio.factor else wording.ratio} on {venue}: {plain(figure)}"


def shared_formula(event: Event, venues: Iterable[Venue]) -> Formula | None:
    """The ratio's formula, unless the venues differ on it or none of them applies a ratio."""
    price, formulas = event.price_term(None, symbol="cum price"), set()
    for venue in venues:
        with suppress(Refused):
            rules = venue.rulebook_on(event.ex_date or venue.today()).rules
            applies = not shrinks_deliverable(event, rules)
            formulas.add(formula_on(event, share_basis(event, rules), price) if applies else None)
    if not formulas:
        return event.formula(price)
    used = formulas - {None}
    return used.pop() if len(used) == 1 else None


class RoundedSize(NamedTuple):
    """A size and its rounding, drawn as a bar from the middle of a strip that spans half a share each way."""

    contracts: str
    old: Decimal
    unrounded: Decimal
    new: Decimal
    percent: str
    direction: str
    x: int
    width: int


def sizes_differ_by_strike(calculation: Calculation) -> bool:
    treatments = (outcome.treatment for outcome in calculation.outcomes)
    return any(isinstance(one, Scaled) and one.derivation == "size_from_price" for one in treatments)


def size_moves(calculation: Calculation) -> Iterator[RoundedSize]:
    if sizes_differ_by_strike(calculation):  # they are not the old size over the ratio, rounded
        return
    codes: dict[SizeMove, list[str]] = {}
    for contract in calculation.found.contracts:
        for move in contract.sizes:
            codes.setdefault(move, []).append(contract.code)
    for move, contracts in codes.items():
        if move.unrounded is None:
            continue
        gap = move.new - move.unrounded
        width = min(round(abs(gap) * 2 * _HALF_STRIP), _HALF_STRIP)
        yield RoundedSize(
            contracts=", ".join(contracts),
            old=move.old,
            unrounded=Rounding(4)(move.unrounded),
            new=move.new,
            percent=f"{_PERCENT(gap / move.unrounded * 100):+}",
            direction="up" if gap > 0 else "down",
            x=_HALF_STRIP if gap > 0 else _HALF_STRIP - width,
            width=width,
        )
