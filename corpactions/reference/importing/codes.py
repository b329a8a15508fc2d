"""Ids for the new series that a file gives none."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal

from corpactions.reference.importing.nearby import with_ids


def usual_code(contract: str, expiry: date, right: str | None, strike: Decimal | None) -> str:
    return f"{contract}-{expiry}" + (f"-{right[0].upper()}-{strike:f}" if right else "")


class NewCodes:
    def __init__(self, listed: Collection[int], in_file: Sequence[str | None]) -> None:
        """`listed` has the ids of the venue's contracts."""
        self._listed, self._in_file = listed, set(in_file) if None in in_file else set()
        self._taken: dict[str, bool] = {}

    def look_up(self, likely: Iterable[str]) -> None:
        """One query for a batch of rows. No other batch has their contracts' months, which are part of each id."""
        self._taken = dict.fromkeys(likely, False)
        self._taken |= dict.fromkeys(with_ids(self._listed, self._taken), True)

    def take(self, usual: str) -> str:
        code, copies = usual, 1
        while self._is_taken(code):
            copies += 1
            code = f"{usual}-{copies}"
        self._taken[code] = True
        return code

    def _is_taken(self, code: str) -> bool:
        known = self._taken.get(code)
        return code in self._in_file or (bool(with_ids(self._listed, [code])) if known is None else known)
