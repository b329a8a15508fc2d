"""Plans a list of series. No file can change what an adjustment has set, or list its old terms unasked."""

import re
from datetime import date
from typing import Any

from corpactions.reference.importing.listed import last_adjusted, terms_now, terms_of_adjusted
from corpactions.reference.importing.market_data import EndOfDay, settle_trading_day
from corpactions.reference.importing.plans import SERIES_TERMS, Plan, checked_figure, differences
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms, several
from corpactions.reference.models import Contract, Series
from corpactions.tabular import Table

_DEFAULTS = {"right": "", "strike": None, "version": 0, "designation": "", "lepo": False}
_MOST_VERSIONS = 999


def plan_series(plan: Plan, table: Table, *, relists: bool) -> None:
    planner = _Planner(plan, relists=relists)
    has_market_data = bool({"open_interest", "settlement_price"} & set(table.columns))
    day = settle_trading_day(plan, table) if has_market_data else None
    end_of_day = EndOfDay(plan, day) if day else None
    if has_market_data and end_of_day is None:
        plan.notes.append("Open interest and settlement prices are left out, because no trading day was chosen.")
    planner.taken.update(filter(None, (row.values.get("id") for row in table.rows)))
    for row in table.rows:
        with plan.row(row.number):
            values = row.values
            code, new, details = planner.take(row.number, values)
            if end_of_day:
                planner.refuse_doubtful_owner(values, end_of_day.day)
                details += end_of_day.take(code, values)
            plan.count(row.number, code, new=new, details=details)


class _Planner:
    def __init__(self, plan: Plan, *, relists: bool) -> None:
        self.plan, self.relists = plan, relists
        self.contracts = {contract.code: contract for contract in plan.venue.contracts.all()}
        self.live = SeriesIndex(terms_now(plan.venue))
        self.adjusted = SeriesIndex(terms_of_adjusted(plan.venue))
        self.last_adjusted = last_adjusted(plan.venue)
        listed = Series.objects.filter(contract__venue=plan.venue)
        self.lepos = set(listed.filter(lepo=True).values_list("pk", flat=True))
        self.months = {(one.contract, one.expiry.year, one.expiry.month) for one in self.live.by_code.values()}
        self.taken = set(self.live.by_code)
        self.first_rows: dict[object, int] = {}

    def take(self, number: int, row: dict[str, Any]) -> tuple[str, bool, list[str]]:
        """The series' id, whether it is new, and what is set or changed."""
        contract = self._checked(row)
        given = {name: row[name] for name in SERIES_TERMS if row.get(name) is not None} | {"expiry": row["expiry"].day}
        known = self._known(row)
        identity = known.code if known else row.get("id") or (contract.code, *(_DEFAULTS | given).items())
        if self.first_rows.setdefault(identity, number) != number:
            raise NoMatch(None, f"The same series is also in row {self.first_rows[identity]}.")
        if known:
            return known.code, False, self._change(known, row, given)
        self._refuse_unless_listable(contract, row)
        terms = _DEFAULTS | given
        code = row.get("id") or self._new_code(contract, terms)
        listed_from = self.last_adjusted.get(contract.code)
        self.plan.new_series.append((contract.pk, code, listed_from, *(terms[name] for name in SERIES_TERMS)))
        return code, True, differences({}, {"contract": contract.code, **given})

    def refuse_doubtful_owner(self, row: dict[str, Any], day: date) -> None:
        """A list gives today's terms, but before an ex-date the same terms were another series'."""
        ex_date = self.last_adjusted.get(row["contract"])
        has_figures = row.get("open_interest") is not None or row.get("settlement_price") is not None
        if has_figures and ex_date and ex_date > day and not row.get("id"):
            raise NoMatch(
                None,
                f"{row['contract']} is adjusted from {ex_date}, so its terms do not tell whose figures of {day} these"
                " are. Add the ids, or import the figures as market data.",
            )

    def _checked(self, row: dict[str, Any]) -> Contract:
        contract = self.contracts.get(row["contract"])
        if contract is None:
            raise NoMatch(
                "contract", f"{self.plan.venue} has no contract {row['contract']}. Import the contracts first."
            )
        is_option = contract.kind == Contract.Kind.OPTION
        for column in ("right", "strike"):
            if is_option and not row.get(column):
                raise NoMatch(column, f"{contract} is an option, so each series needs a right and a strike above zero.")
        for column in ("right", "strike", "lepo"):
            if not is_option and row.get(column):
                raise NoMatch(column, f"It must be empty, because {contract} is not an option.")
        row["size"], row["strike"] = checked_figure(row, "size"), checked_figure(row, "strike") or None
        if (row.get("version") or 0) > _MOST_VERSIONS:
            raise NoMatch("version", f"It must be at most {_MOST_VERSIONS}.")
        if not re.fullmatch("[A-Z]?", row.get("designation") or ""):
            raise NoMatch("designation", "It must be one capital letter.")
        if len(code := row.get("id") or "") > 100 or not code.isprintable():
            raise NoMatch("id", "It must be up to 100 printable characters.")
        return contract

    def _known(self, row: dict[str, Any]) -> Terms | None:
        if row.get("id"):
            return self.live.by_code.get(row["id"])
        found = self.live.fitting(row)
        if len(found) > 1:
            raise several(found)
        return found[0] if found else None

    def _change(self, known: Terms, row: dict[str, Any], given: dict[str, Any]) -> list[str]:
        if known.contract != row["contract"]:
            raise NoMatch("contract", f"{known.code} belongs to {known.contract}.")
        old = {name: getattr(known, name) for name in SERIES_TERMS if name != "lepo"} | {"lepo": known.pk in self.lepos}
        new = old | given | ({} if known.contradicted_by({"expiry": row["expiry"]}) else {"expiry": known.expiry})
        details = differences(old, new)
        if details and known.code in self.adjusted.by_code:
            raise NoMatch(
                known.contradicted_by(row) or "lepo",
                f"{known} has been adjusted, and only a notice can change it. Is the list from before the adjustment?",
            )
        if details:
            self.plan.changed_series.append((*(new[name] for name in SERIES_TERMS), known.pk))
        return details

    def _refuse_unless_listable(self, contract: Contract, row: dict[str, Any]) -> None:
        day = row["expiry"].day
        new_month = (contract.code, day.year, day.month) not in self.months
        ended = contract.status in (Contract.Status.HALTED, Contract.Status.DISCONTINUED)
        if ended or (new_month and contract.status == Contract.Status.RUNNING_OFF):
            raise NoMatch("expiry", f"{contract} is {contract.get_status_display().lower()}, and lists nothing new.")
        exact = _DEFAULTS | {name: value for name, value in row.items() if value is not None}
        for twin in self.live.fitting(exact):
            if twin.code not in self.adjusted.by_code:
                raise NoMatch("id", f"The id is new, but these are the terms of {twin}.")
        if not self.relists and (alike := self.adjusted.fitting(row)):
            self.plan.stale = True
            now = self.live.by_code[alike[0].code]
            which = "terms" if alike[0] == now else "old terms"
            raise NoMatch(None, f"These are the {which} of {now}, which has been adjusted. Is the list stale?")

    def _new_code(self, contract: Contract, terms: dict[str, Any]) -> str:
        option = f"-{terms['right'][0].upper()}-{terms['strike']:f}" if terms["right"] else ""
        code = stem = f"{contract.code}-{terms['expiry']}{option}"
        copies = 1
        while code in self.taken:
            copies += 1
            code = f"{stem}-{copies}"
        self.taken.add(code)
        return code
