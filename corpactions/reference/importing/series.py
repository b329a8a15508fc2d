"""Plans a list of series. No file can change what an adjustment has set, or list its old terms unasked."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from corpactions.reference.bulk import Among
from corpactions.reference.importing import nearby
from corpactions.reference.importing.expiries import RealExpiries, with_late_expiries_dated
from corpactions.reference.importing.latecomers import Latecomers
from corpactions.reference.importing.listed import contracts_by_code, terms_now, terms_of_adjusted
from corpactions.reference.importing.market_data import EndOfDay, settle_trading_day
from corpactions.reference.importing.nearby import with_ids
from corpactions.reference.importing.plans import SERIES_TERMS, Plan, checked_figure, differences
from corpactions.reference.listing import new_months_stopped
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms, several
from corpactions.reference.models import Contract, Import, Series
from corpactions.tabular import Rows, Table

_DEFAULTS = {"right": "", "strike": None, "version": 0, "designation": "", "lepo": False}
_MOST_VERSIONS = 999


def plan_series(plan: Plan, table: Table, *, relists: bool, listing: str = "", attended: bool = False) -> None:
    has_market_data = bool({"open_interest", "settlement_price"} & set(table.columns))
    day = settle_trading_day(plan, table) if has_market_data else None
    rows = with_late_expiries_dated(plan.venue, Rows.of(table.rows))
    planner = _Planner(plan, day, rows.column("id"), relists=relists, listing=listing, attended=attended)
    end_of_day = EndOfDay(plan, day) if day else None
    if has_market_data and end_of_day is None:
        plan.notes.append("Open interest and settlement prices are left out, because no trading day was chosen.")
    for batch in nearby.batches(rows, planner.contracts, range(len(rows))):
        planner.look_up(some := rows.at(batch))
        if end_of_day:
            end_of_day.look_up({one.pk: one.code for one in planner.live.by_code.values()})
        for row in some:
            with plan.row(row.number):
                values = row.values
                code, new, details = planner.take(row.number, values)
                plan.scale.add_price(planner.contracts[values["contract"]], values.get("settlement_price"))
                if end_of_day:
                    planner.refuse_doubtful_owner(code, values, end_of_day.day)
                    details += end_of_day.take(code, values)
                plan.count(row.number, code, new=new, details=details)
    plan.notes += planner.late.notes()
    plan.warnings += planner.late.warnings()
    plan.warnings += [
        f"{real} is taken as the real day of the expiry that the provisional {plan.venue.calendar} calendar put on"
        f" {expected}. Import the calendar of {expected.year}, so that the month's other series follow."
        for expected, real in sorted(planner.unforeseen)
    ]


class _Planner:
    """Plans rows of series. It knows only the series that the rows of the last `look_up` can mean."""

    def __init__(
        self, plan: Plan, day: date | None, ids: Sequence[str | None], *, relists: bool, listing: str, attended: bool
    ) -> None:
        self.plan, self.relists = plan, relists
        self.contracts, self.listed = contracts_by_code(plan.venue), nearby.contract_ids(plan.venue)
        # Whoever relists old terms in a command has said that the file's new series are newly listed.
        answer = listing or (Import.Listing.NEW if relists and not attended else "")
        self.late = Latecomers(plan, day, answer=answer, attended=attended)
        self.months = cache(_months_of)
        self.codes = NewCodes(self.listed, ids)
        self.stopped = new_months_stopped(plan.venue)
        self.first_rows: dict[object, int] = {}
        self.unforeseen: set[tuple[date, date]] = set()  # provisional expiries, each with the day that the file gives

    def look_up(self, rows: Rows) -> None:
        venue = self.plan.venue
        named = {self.contracts[code] for code in set(rows.column("contract")) if code in self.contracts}
        among = nearby.with_terms_of(rows, self.contracts, self.late.adjusted_among(named))
        among.update(nearby.with_ids(self.listed, filter(None, rows.column("id"))).values())
        self.live = SeriesIndex.on(venue, terms_now(venue, among))
        self.adjusted = SeriesIndex.on(venue, terms_of_adjusted(venue, among))
        self.late.look_at(self.adjusted, among)
        self.lepos = set(Series.objects.filter(Among("id", among), lepo=True).values_list("pk", flat=True))
        self.real_expiries = RealExpiries(venue, self.live, rows, self.contracts, among)
        self.codes.look_up(self._likely_codes(rows))
        self.first_rows_by_terms: dict[object, int] = {}

    def _likely_codes(self, rows: Rows) -> Iterator[str]:
        for code, contract, expiry, right, strike in zip(
            *map(rows.column, ("id", "contract", "expiry", "right", "strike")), strict=True
        ):
            if not code and contract in self.contracts and (strike or not right):
                day = self.live.days_for({"expiry": expiry})[0] if expiry.month_only else expiry.day
                yield usual_code(self.contracts[contract].code, day, right, strike)

    def take(self, number: int, row: dict[str, Any]) -> tuple[str, bool, list[str]]:
        """The series' id, whether it is new, and what is set or changed."""
        contract = self._checked(row)
        given = {name: row[name] for name in SERIES_TERMS if row.get(name) is not None}
        given["expiry"] = self.live.days_for(row)[0] if row["expiry"].month_only else row["expiry"].day
        known = self._known(row)
        identity = known.pk if known else row.get("id") or (contract.code, *(_DEFAULTS | given).items())
        first_rows = self.first_rows_by_terms if isinstance(identity, tuple) else self.first_rows
        if first_rows.setdefault(identity, number) != number:
            raise NoMatch(None, f"The same series is also in row {first_rows[identity]}.")
        if row["strike"] and not row.get("lepo") and not (known and known.strike == row["strike"]):
            self.plan.scale.add_strike(contract, row["strike"])
        if known:
            return known.code, False, self._change(known, row, given)
        relisted = self._refuse_twins(row)
        terms = _DEFAULTS | given
        code = row.get("id") or self.codes.take(
            usual_code(contract.code, terms["expiry"], terms["right"], terms["strike"])
        )
        if relisted or not self.late.is_missed(contract):
            self._refuse_unless_listable(contract, row)
        listed_from = self.late.listed_from(contract, code, row, relisted=relisted)
        from_month = row["expiry"].month_only
        self.plan.new_series.append(
            (contract.pk, code, listed_from, from_month, *(terms[name] for name in SERIES_TERMS))
        )
        return code, True, differences({}, {"contract": contract.code, **given})

    def refuse_doubtful_owner(self, code: str, row: dict[str, Any], day: date) -> None:
        """A list gives today's terms, but before an ex-date the same terms were another series'."""
        ex_date = self.late.ex_dates.get(row["contract"])
        has_figures = row.get("open_interest") is not None or row.get("settlement_price") is not None
        if has_figures and ex_date and ex_date > day and not row.get("id") and not self.late.was_missed(code):
            raise NoMatch(
                None,
                f"{row['contract']} is adjusted from {ex_date}, so its terms do not tell whose figures of {day} these"
                " are. Add the ids, or import the figures as market data.",
            )

    def _checked(self, row: dict[str, Any]) -> Contract:
        contract = self.contracts.get(row["contract"])
        if contract is None:
            raise self.plan.no_contract(row["contract"])
        row["contract"] = contract.code
        self.plan.currencies.add(contract.price_currency)
        is_option = contract.kind == Contract.Kind.OPTION
        if is_option and not (row.get("right") or row.get("strike")):
            raise NoMatch(
                "right",
                f"{contract} is an option, so each series needs a right and a strike. If the file has futures under"
                " the same code, filter it, and import them apart with their own contract as a default.",
            )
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
        found = self.live.fitting(row) or self.real_expiries.series_awaiting(row)
        if len(found) > 1:
            raise several(found)
        return found[0] if found else None

    def _change(self, known: Terms, row: dict[str, Any], given: dict[str, Any]) -> list[str]:
        if known.contract != row["contract"]:
            raise NoMatch("contract", f"{known.code} belongs to {known.contract}.")
        old = {name: getattr(known, name) for name in SERIES_TERMS if name != "lepo"} | {"lepo": known.pk in self.lepos}
        days = self.live.days_for(row)
        settles = self.real_expiries.settles(known, row["expiry"])
        stays = not settles and not known.contradicted_by({"expiry": row["expiry"]}, days)
        new = old | given | ({"expiry": known.expiry} if stays else {})
        details = differences(old, new)
        # A holiday that moves an expiry changes nothing that a notice has set.
        if known.code in self.adjusted.by_code and differences(
            old | ({"expiry": new["expiry"]} if settles else {}), new
        ):
            raise NoMatch(
                known.contradicted_by(row, days) or "lepo",
                f"{known} has been adjusted, and only a notice can change it. Is the list from before the adjustment?",
            )
        if settles and not self.plan.venue.calendar.is_known_closed(known.expiry):
            self.unforeseen.add((known.expiry, new["expiry"]))
        if details:
            from_month = self.real_expiries.from_month(known) if stays else row["expiry"].month_only
            self.plan.changed_series.append((from_month, *(new[name] for name in SERIES_TERMS), known.pk))
        return details

    def _refuse_unless_listable(self, contract: Contract, row: dict[str, Any]) -> None:
        day = row["expiry"].day
        new_month = (day.year, day.month) not in self.months(contract.pk)
        ended = contract.status in (Contract.Status.HALTED, Contract.Status.DISCONTINUED)
        if ended or (new_month and contract.status == Contract.Status.RUNNING_OFF):
            self.plan.asks_listing |= contract.code in self.late.ex_dates and not self.late.answer
            raise NoMatch("expiry", f"{contract} is {contract.get_status_display().lower()}, and lists nothing new.")
        if new_month and contract.pk in self.stopped and self.late.answer != Import.Listing.MISSED:
            self.plan.asks_listing |= not self.late.answer
            raise NoMatch(
                "expiry", f"{self.stopped[contract.pk]} If the month was listed before, its series were missed."
            )

    def _refuse_twins(self, row: dict[str, Any]) -> bool:
        """Whether the row lists the terms of an adjusted series again, which takes the user's word."""
        exact = _DEFAULTS | {name: value for name, value in row.items() if value is not None}
        for twin in self.live.fitting(exact):
            if twin.code not in self.adjusted.by_code:
                raise NoMatch("id", f"The id is new, but these are the terms of {twin}.")
        if (alike := self.adjusted.fitting(row)) and not self.relists:
            self.plan.stale = True
            now = self.live.by_code[alike[0].code]
            which = "terms" if alike[0] == now else "old terms"
            raise NoMatch(None, f"These are the {which} of {now}, which has been adjusted. Is the list stale?")
        return bool(alike)


def _months_of(contract: int) -> set[tuple[int, int]]:
    days = Series.objects.filter(contract=contract).values_list("expiry", flat=True).distinct()
    return {(day.year, day.month) for day in days}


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
