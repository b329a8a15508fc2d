"""Finds the series that a row of somebody's file means, by its id or by its terms."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple


class Terms(NamedTuple):
    pk: int
    code: str
    contract: str
    expiry: date
    right: str
    strike: Decimal | None
    size: Decimal
    version: int
    designation: str

    def __str__(self) -> str:
        strike = "" if self.strike is None else f"strike {self.strike:f}, "
        return f"{self.code} ({strike}size {self.size:f}, version {self.designation or self.version})"

    def contradicted_by(self, row: Mapping[str, Any]) -> str:
        """The first term that the row gives otherwise. Empty if all that it gives fit."""
        if expiry := row.get("expiry"):
            same_month = (expiry.day.year, expiry.day.month) == (self.expiry.year, self.expiry.month)
            if not (same_month if expiry.month_only else expiry.day == self.expiry):
                return "expiry"
        for name in ("contract", "right", "strike", "size", "version", "designation"):
            if row.get(name) is not None and row[name] != getattr(self, name):
                return name
        return ""


class NoMatch(Exception):
    def __init__(self, column: str | None, reason: str) -> None:
        super().__init__(reason)
        self.column = column


class SeriesIndex:
    def __init__(self, series: Iterable[Terms]) -> None:
        self.by_code: dict[str, Terms] = {}
        self._by_terms: dict[tuple[object, ...], list[Terms]] = {}
        for one in series:
            self.by_code[one.code] = one
            key = (one.contract, one.expiry.year, one.expiry.month, one.right, one.strike)
            self._by_terms.setdefault(key, []).append(one)

    def fitting(self, row: Mapping[str, Any]) -> list[Terms]:
        """Every series with the row's terms. A month means its third Friday if that is listed, else any day."""
        day = row["expiry"].day
        key = (row["contract"], day.year, day.month, row.get("right") or "", row.get("strike"))
        found = [one for one in self._by_terms.get(key, ()) if not one.contradicted_by(row)]
        return [one for one in found if one.expiry == day] or found

    def the_one(self, row: Mapping[str, Any]) -> Terms:
        """The only series that the row can mean. An id must agree with any terms beside it."""
        if code := row.get("id"):
            if code not in self.by_code:
                raise NoMatch("id", f"No series has the id {code}.")
            if term := self.by_code[code].contradicted_by(row):
                raise NoMatch(term, f"It does not fit {self.by_code[code]}.")
            return self.by_code[code]
        if not (row.get("contract") and row.get("expiry")):
            raise NoMatch(None, "Give the series' id, or its contract and expiry.")
        found = self.fitting(row)
        if not found:
            raise NoMatch(None, f"No series of {row['contract']} has these terms.")
        if len(found) > 1:
            raise several(found)
        return found[0]


def several(found: list[Terms]) -> NoMatch:
    return NoMatch(None, f"It matches {' and '.join(map(str, found[:5]))}. Add the id, size or version.")
