"""The engine's summary of a result, with the counts that pages and notices need."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from corpactions.adjustments.stored import ContractSummary, SizeMove
from corpactions.engine.report import summary
from corpactions.engine.results import ContractResult, Line, Reason, Result
from corpactions.engine.rounding import EXACT, Rounding

_UNROUNDED_SIZE = Rounding(6)
_MOST_SIZES = 50


def stored_summary(result: Result, *, changed_lines: int | None, missed: Sequence[str] = ()) -> dict[str, Any]:
    """The JSON that `stored.Summary` reads."""
    data = summary(result)
    lines_of: dict[str, list[Line]] = {one.contract.code: [] for one in result.contracts}
    for line in result.lines:
        lines_of[line.old.contract].append(line)
    contracts = [_counted(one, lines_of[one.contract.code]).model_dump(mode="json") for one in result.contracts]
    return data | {
        "contracts": contracts,
        "changed_lines": changed_lines,
        "missed": len(missed),
        "missed_examples": list(missed[:5]),
    }


def _counted(result: ContractResult, lines: Sequence[Line]) -> ContractSummary:
    adjusted = [line for line in lines if line.reason is None]
    # An unknown open interest may well be open.
    unpriced = [line.old.id for line in adjusted if line.price_missing and line.old.open_interest != 0]
    pays = bool(unpriced) or any(line.equalisation or line.unrounded_equalisation for line in adjusted)
    return ContractSummary(
        code=result.contract.code,
        kind=result.contract.kind,
        adjusted=result.adjusted,
        reason=result.reason.words if result.reason else None,
        successor=result.successor,
        runs_off=result.runs_off,
        new_standard_series=result.new_standard_series,
        cancel_orders=result.cancel_orders,
        series=len(lines),
        series_adjusted=len(adjusted),
        last_expiry=max((line.old.expiry for line in adjusted), default=None),
        beyond_open_interest=any(line.reason == Reason.BEYOND_OPEN_INTEREST for line in lines),
        has_lepos=any(line.old.lepo for line in adjusted),
        equalised=result.contract.kind == "option" and pays,
        unpriced=len(unpriced),
        unpriced_examples=tuple(unpriced[:5]),
        sizes=_size_moves(adjusted, result.decision.ratio),
        suspended=sum(line.suspended for line in adjusted),
        decision=result.decision,
    )


def _size_moves(adjusted: Sequence[Line], ratio: Decimal | None) -> tuple[SizeMove, ...]:
    """Each distinct change of size, with the size before rounding. LEPOs have a formula of their own."""
    moves = sorted({(line.old.size, line.size) for line in adjusted if not line.old.lepo and line.position_factor == 1})
    return tuple(
        SizeMove(old=old, new=new, unrounded=_UNROUNDED_SIZE(EXACT.divide(old, ratio)) if ratio else None)
        for old, new in moves[:_MOST_SIZES]
    )
