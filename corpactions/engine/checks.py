"""The calculation's check on itself."""

from collections.abc import Sequence
from decimal import Decimal, localcontext

from corpactions.engine.errors import SelfCheckError
from corpactions.engine.methods import Method
from corpactions.engine.results import Line, ValueCheck
from corpactions.engine.rounding import EXACT, Rounding, plain

_SHOWN = Rounding(4)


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
            worths = list(method.worths(group[0]))
            for before, after, tolerance in worths:
                if abs(after - before) > tolerance:
                    raise SelfCheckError(
                        f"{group[0].old.id} was worth {plain(_SHOWN(before))} and would be worth"
                        f" {plain(_SHOWN(after))}, which rounding does not explain"
                    )
            if worths:
                totals = [total + part * len(group) for total, part in zip(totals, worths[0], strict=True)]
    return ValueCheck(method.contract.code, *map(_SHOWN, totals)) if any(totals) else None
