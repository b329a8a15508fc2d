"""The calculation's check on itself, and its warnings to the approver."""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from statistics import median

from corpactions.engine.errors import SelfCheckError, some_of
from corpactions.engine.inputs import Inputs
from corpactions.engine.methods import Method
from corpactions.engine.ratios import Ratio
from corpactions.engine.results import Caution, Line, Reason, ValueCheck
from corpactions.engine.rounding import EXACT, Rounding, plain

_SHOWN = Rounding(4)
_PERCENT = Rounding(2)
_TINY_PAYMENT, _HUGE_PAYMENT = Decimal("0.002"), Decimal("0.4")
_PENNY_SHARE, _DEAR_SHARE = Decimal(1), Decimal(20)
_FUTURES_GAP = Decimal("0.1")


def check_values(method: Method, lines: Sequence[Line]) -> ValueCheck | None:
    """Check that every adjusted series is worth what it was, within rounding, and total the contract."""
    alike: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        if line.reason is None:
            old = line.old
            price = old.strike or old.settlement_price
            key = (price, old.size, old.lepo, line.strike, line.size, line.reference_price)
            alike.setdefault(key, []).append(line)
    totals = [Decimal(0)] * 3
    with localcontext(EXACT):
        for group in alike.values():
            if value := method.value(group[0]):
                before, after, tolerance = value
                if abs(after - before) > tolerance:
                    raise SelfCheckError(
                        f"{group[0].old.id} was worth {plain(_SHOWN(before))} and would be worth"
                        f" {plain(_SHOWN(after))}, which rounding does not explain"
                    )
                totals = [total + part * len(group) for total, part in zip(totals, value, strict=True)]
    return ValueCheck(method.contract.code, *map(_SHOWN, totals)) if any(totals) else None


def warnings_for(inputs: Inputs, ratio: Ratio, lines: Sequence[Line]) -> list[Caution]:
    return [
        *_odd_payment(inputs, ratio),
        *_reversed_split(inputs, ratio),
        *_far_cum_price(inputs, ratio),
        *_collisions(lines),
        *_left_behind(inputs, lines),
        *_missing_data(lines),
        *_unknown_to_rulebook(inputs),
    ]


def _odd_payment(inputs: Inputs, ratio: Ratio) -> Iterator[Caution]:
    if ratio.rounded is None or not inputs.event.is_cash_only:
        return
    share = 1 - ratio.rounded
    if not _TINY_PAYMENT <= share <= _HUGE_PAYMENT:
        units = "pence and pounds" if inputs.event.currency in ("GBX", "GBP") else "units and cents"
        yield Caution(
            "unusual_ratio", f"The payment is {_PERCENT(share * 100)}% of the cum price. Have {units} been mixed up?"
        )


def _reversed_split(inputs: Inputs, ratio: Ratio) -> Iterator[Caution]:
    """Cheap shares are consolidated and dear ones split; the opposite suggests swapped terms."""
    if ratio.rounded is None or inputs.event.shares_per_share() is None:
        return
    prices = [price for s in inputs.series if not s.lepo and (price := s.strike or s.settlement_price)]
    before = ratio.cum_price or (median(prices) if prices else None)
    if before is None:
        return
    after, unit = before * ratio.rounded, 100 if inputs.event.currency == "GBX" else 1
    if before >= _DEAR_SHARE * unit if ratio.rounded > 1 else after < _PENNY_SHARE * unit:
        yield Caution(
            "reversed_split",
            f"A share at about {plain(before)} would trade at about {plain(_PERCENT(after))}."
            " Is the split reversed, with old and new shares swapped?",
        )


def _far_cum_price(inputs: Inputs, ratio: Ratio) -> Iterator[Caution]:
    if (cum_price := ratio.cum_price) is None:
        return
    on_price = {contract.code for contract in inputs.contracts if contract.kind in ("future", "forward")}
    futures = [(s.expiry, s.settlement_price) for s in inputs.series if s.contract in on_price and s.settlement_price]
    strikes = {series.strike for series in inputs.series if series.strike and not series.lepo}
    if futures:
        _, nearest = min(futures)
        # A future that expires after the ex-date may already be priced without what is paid out.
        gap = min(abs(nearest - cum_price), abs(nearest - cum_price * (ratio.rounded or 1)))
        far, compared = gap > nearest * _FUTURES_GAP, f"the nearest future's price of {plain(nearest)}"
    elif strikes:
        low, high = min(strikes), max(strikes)
        far, compared = not low / 2 <= cum_price <= high * 2, f"the strikes, {plain(low)} to {plain(high)}"
    else:
        return
    if far:
        yield Caution("far_cum_price", f"The cum price of {plain(cum_price)} is far from {compared}.")


def _collisions(lines: Sequence[Line]) -> Iterator[Caution]:
    first_strikes: dict[tuple[object, ...], Decimal] = {}
    collisions: dict[str, None] = {}
    for line in lines:
        old = line.old
        if line.reason is None and line.strike and old.strike:
            key = (old.contract, old.expiry, old.right, line.strike, line.version, line.designation)
            first = first_strikes.setdefault(key, old.strike)
            if first != old.strike:
                collisions[f"{old.contract} {plain(first)} and {plain(old.strike)} → {plain(line.strike)}"] = None
    if collisions:
        yield Caution(
            "colliding_strikes",
            f"Different strikes collide in one, and both series are kept: {some_of(list(collisions))}.",
        )


def _left_behind(inputs: Inputs, lines: Sequence[Line]) -> Iterator[Caution]:
    """What a contract delivers changes for all its series, adjusted or not."""
    if not (inputs.event.moves_contracts or inputs.event.package_shares):
        return
    if left := [line.old.id for line in lines if line.reason == Reason.BEYOND_OPEN_INTEREST]:
        yield Caution(
            "left_behind",
            f"{len(left):,} series after the last expiry with open interest keep their terms, though what their"
            f" contract delivers changes: {some_of(left)}. Should they be delisted?",
        )


def _missing_data(lines: Sequence[Line]) -> Iterator[Caution]:
    if unpriced := [line.old.id for line in lines if line.price_missing]:
        yield Caution(
            "missing_price",
            f"The settlement price is missing for {len(unpriced):,} series, so the figures that need it"
            f" are left out: {some_of(unpriced)}.",
        )
    if unknown := [line.old.id for line in lines if line.old.open_interest is None]:
        yield Caution(
            "missing_open_interest",
            f"The open interest is missing for {len(unknown):,} series, though it would not change what is"
            f" adjusted: {some_of(unknown)}.",
        )


def _unknown_to_rulebook(inputs: Inputs) -> Iterator[Caution]:
    rulebook = inputs.rulebook
    codes = [contract.code for contract in inputs.contracts if contract.gross_return]
    if codes and not rulebook.rules.gross_return.value:
        yield Caution(
            "no_gross_return_rule",
            f"{rulebook.name} has no rule for gross-return contracts, so {some_of(codes)} is treated as any other.",
        )
