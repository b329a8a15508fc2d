"""A new series of a contract that has been adjusted is either newly listed, or was missed by the adjustment."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import cache
from typing import Any

from corpactions.engine.errors import some_of
from corpactions.reference.bulk import Among
from corpactions.reference.importing.listed import adjusted_before, last_adjusted
from corpactions.reference.importing.plans import Plan
from corpactions.reference.matching import NoMatch, SeriesIndex
from corpactions.reference.models import Contract, Import, Series

_OTHER_RIGHT = {"call": "put", "put": "call"}


class Latecomers:
    """A person is always asked which they are. A scheduled job is asked only where something speaks for missed."""

    def __init__(self, plan: Plan, day: date | None, *, answer: str, attended: bool) -> None:
        self.plan, self.day, self.answer, self.attended = plan, day, answer, attended
        self.ex_dates: dict[str, date] = {}
        self._asked: set[int] = set()
        self._new: list[str] = []
        self._missed: dict[str, None] = {}
        self._not_missed: dict[str, date] = {}
        self._adjusted_before = cache(adjusted_before)
        self._rulebook_on = cache(plan.venue.rulebook_on)

    def adjusted_among(self, contracts: Collection[Contract]) -> set[int]:
        """Those of these contracts that have been adjusted. `ex_dates` has only the ones asked about here."""
        if new := {contract.pk for contract in contracts} - self._asked:
            self.ex_dates |= last_adjusted(self.plan.venue, new)
            self._asked |= new
        return {contract.pk for contract in contracts if contract.code in self.ex_dates}

    def look_at(self, adjusted: SeriesIndex, among: Collection[int]) -> None:
        """The stored series that the next rows can mean."""
        self.adjusted, self._left_alone = adjusted, set[str]()
        if self.day and any(ex_date > self.day for ex_date in self.ex_dates.values()):
            untouched = Series.objects.filter(Among("id", among), adjusted_on=None).exclude(listed_from__gt=self.day)
            self._left_alone.update(untouched.values_list("code", flat=True))

    def is_missed(self, contract: Contract) -> bool:
        return self.answer == Import.Listing.MISSED and contract.code in self.ex_dates

    def was_missed(self, code: str) -> bool:
        """Whether the series, new or stored, had its present terms before the ex-date."""
        return code in self._missed or code in self._left_alone

    def listed_from(self, contract: Contract, code: str, row: dict[str, Any], *, relisted: bool) -> date | None:
        ex_date = self.ex_dates.get(contract.code)
        if ex_date is None:
            return None
        if self.is_missed(contract) and not relisted:
            self._missed[code] = None
            # A list of some day shows that the series was there then, so each later adjustment missed it.
            known_by = self.plan.trading_day
            before = min(ex_date, known_by + timedelta(days=1)) if known_by else ex_date
            if earlier := self._adjusted_before(contract, before):
                self._not_missed[contract.code] = earlier
            return earlier
        if not (self.answer or relisted) and ((sign := self._sign(contract, row, ex_date)) or self.attended):
            self.plan.asks_listing = True
            finding = f"{contract} was adjusted for {ex_date} without this series" + f", but {sign}" * bool(sign)
            raise NoMatch(None, f"{finding}. Is it newly listed, or was it missed?")
        self._new.append(code)
        return ex_date

    def notes(self) -> list[str]:
        day = self.plan.trading_day
        since = day and any(ex_date > day for ex_date in self.ex_dates.values())
        which = f"each adjustment of their contract after {day}" if since else "their contract's last adjustment"
        sentences = (
            (self._new, "Taken as listed after their contract's last adjustment", ""),
            (list(self._missed), f"Taken as missed by {which}", " Correct its final notice to adjust them."),
        )
        return [f"{what}: {len(codes):,} ({some_of(codes)}).{then}" for codes, what, then in sentences if codes]

    def warnings(self) -> list[str]:
        earlier = [f"{code} for {ex_date}" for code, ex_date in self._not_missed.items()]
        return [
            f"There was an earlier adjustment too ({some_of(earlier)}), and the missed series are taken as listed after"
            " it. If it missed them as well, give its last cum day as the trading day, and their terms of that day."
        ] * bool(earlier)

    def _sign(self, contract: Contract, row: dict[str, Any], ex_date: date) -> str:
        if row["size"] != contract.standard_size:
            return "its size is not the standard one"
        has_figures = row.get("open_interest") is not None or row.get("settlement_price") is not None
        if has_figures and self.day and self.day < ex_date:
            return f"it has market data of {self.day}"
        if (other := _OTHER_RIGHT.get(row.get("right") or "")) and self.adjusted.fitting(row | {"right": other}):
            lists_anew = self._rulebook_on(ex_date).rules.new_standard_series.value
            return "" if lists_anew else f"the {other} with these terms was"
        return ""
