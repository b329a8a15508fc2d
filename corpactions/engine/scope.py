"""Which series an event reaches, going by their open interest."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from corpactions.engine.errors import refuse, some_of
from corpactions.engine.inputs import Series
from corpactions.engine.rules import Scope
from corpactions.engine.treatments import Reason


class Reach(NamedTuple):
    """Series are adjusted up to and including `last_expiry`. Later ones are left alone for `reason`."""

    last_expiry: date
    reason: Reason | None


EVERYTHING = Reach(date.max, None)


def nothing(reason: Reason) -> Reach:
    return Reach(date.min, reason)


def reach_of(scope: Scope, *, contract: Sequence[Series], share: Sequence[Series]) -> Reach:
    """Decide from the unexpired series of the contract, and of all contracts on the share."""
    if scope == "all":
        return EVERYTHING
    deciding = share if scope == "share_with_open_interest" else contract
    last_open = max((series.expiry for series in deciding if series.open_interest), default=None)
    if last_open is None:
        require_open_interest(deciding)
        return nothing(Reason.NO_OPEN_INTEREST)
    if scope == "to_last_open_expiry":
        require_open_interest([series for series in deciding if series.expiry > last_open])
        return Reach(last_open, Reason.BEYOND_OPEN_INTEREST)
    return EVERYTHING


def require_open_interest(deciding: Sequence[Series]) -> None:
    """Refuse to go on where an unknown open interest would decide what happens."""
    if unknown := [series.id for series in deciding if series.open_interest is None]:
        raise refuse(
            "open_interest", f"is missing for {len(unknown):,} series, and decides what is adjusted: {some_of(unknown)}"
        )
