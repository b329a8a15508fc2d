"""What a final notice does to a member's positions. Nothing is stored."""

from collections.abc import Mapping, Sequence, Sized
from decimal import Decimal
from typing import Any, NamedTuple

from corpactions.adjustments.models import Calculation, Line
from corpactions.adjustments.timeline.terms import terms_after, terms_before
from corpactions.engine.errors import some_of
from corpactions.engine.rounding import EXACT, Rounding
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.bulk import Among
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms
from corpactions.reference.models import Contract
from corpactions.tabular import POSITIONS, Problem, ReadOptions, read_table

MOST_POSITIONS = 20_000

Rows = Sequence[tuple[int, Mapping[str, Any]]]

_HAS_TRADED = "It cannot be divided by {}, so it has traded on the new terms. The exchange decides what becomes of it."
_TWO_SERIES = "It is {} by the terms before the event, but {} by those of the corrected notice. Add the id or the size."
_BY_PREVIOUS = "Read by the terms that the corrected notice gave, and counted back to before the event: rows {}."
_TWO_WAYS = (
    "Read as they stood before the event, though they fit the terms of the corrected notice too: rows {}."
    " If you have loaded that notice, add each series' size."
)


class PositionsError(Exception):
    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(f"{len(problems):,} of the positions cannot be used.")
        self.problems = problems


class Position(NamedTuple):
    row: int
    account: str
    series: Line
    old_quantity: int
    rounding: Rounding = Rounding(2)

    @property
    def quantity(self) -> int:
        if self.series.fair_value is not None:
            return 0
        return self.old_quantity * self.series.position_factor // self.series.position_divisor

    @property
    def cash(self) -> Decimal | None:
        """The cash that is received if positive, and paid if negative. None while the settlement price is missing."""
        if self.series.is_settled_in_cash:
            return self._times_quantity(self.series.cash_settlement)
        if self.series.equalisation is None:
            return None if self.series.price_missing and self.series.right and self.old_quantity else Decimal("0.00")
        if (unrounded := self.series.unrounded_equalisation) is not None:
            return self.rounding(EXACT.multiply(unrounded, -self.old_quantity))
        return 0 - self.series.equalisation * self.old_quantity

    @property
    def difference(self) -> Decimal | None:
        """What a corrected settlement adds to the earlier one's cash."""
        whole, part = self.series.cash_settlement, self.series.cash_difference
        if whole is None or part is None:
            return self._times_quantity(part)
        # Of the rounded amounts, so that what was paid and what follows add up to `cash`.
        now, before = (
            self.rounding(EXACT.multiply(one, self.old_quantity)) for one in (whole, EXACT.subtract(whole, part))
        )
        return now - before

    def _times_quantity(self, amount: Decimal | None) -> Decimal | None:
        return None if amount is None else self.rounding(EXACT.multiply(amount, self.old_quantity))


class Impact(NamedTuple):
    currency: str
    # The equalisation notice that the amounts are from. Without one they are the final notice's, and may change.
    equalisation_notice: int | None
    positions: list[Position]
    notes: tuple[str, ...] = ()  # what was set aside, and how the rows were read

    @property
    def total_cash(self) -> Decimal | None:
        amounts = [position.cash for position in self.positions]
        return None if None in amounts else sum(filter(None, amounts), Decimal("0.00"))

    @property
    def total_difference(self) -> Decimal | None:
        amounts = [position.difference for position in self.positions if position.difference is not None]
        return sum(amounts, Decimal("0.00")) if amounts else None


class Holding(NamedTuple):
    """A row of a member's file, with the series that it means and its quantity before the event."""

    row: int
    account: str
    series_id: int
    quantity: int


class PositionCheck:
    """One venue's notices, in the order in which they apply, to hold a member's positions against.

    A row names its series by id, by its terms before the notices, or by those that a corrected notice gave it.
    """

    def __init__(self, notices: Sequence[Notice]) -> None:
        self.venue, self.terms = notices[0].venue, {notice: _terms_before(_run_of(notice)) for notice in notices}
        before: dict[int, Terms] = {}
        previous: dict[int, Terms] = {}
        self._factors: dict[int, int] = {}  # by which a position on the previous terms has been multiplied
        factors: dict[int, int] = {}
        for notice, terms in self.terms.items():
            before, run = terms | before, _run_of(notice)
            if corrected := run.corrected:
                previous |= terms | terms_after(corrected)
                self._factors |= _multiplied({pk: factors.get(pk, 1) for pk in terms}, corrected)
            factors = _multiplied(factors, run)
        # A book may know a contract by the code that it has now or had meanwhile, as well as by the one in the notice.
        present = Contract.objects.in_bulk({pk for notice in notices for pk in _run_of(notice).contract_ids})
        self.codes = {
            present[one.id].code: one.code for notice in reversed(notices) for one in _run_of(notice).outcomes
        }
        self.codes |= {terms.contract: before[pk].contract for pk, terms in previous.items() if pk in before}
        self.codes |= {terms.contract: terms.contract for terms in before.values()}
        self.index = SeriesIndex.on(self.venue, before.values())
        corrected_terms = (previous.get(pk, one)._replace(contract=one.contract) for pk, one in before.items())
        self._previous = SeriesIndex.on(self.venue, corrected_terms if previous else ())

    def fault_of(self, values: Mapping[str, Any]) -> NoMatch | None:
        """Why a row means none of the series. None if it means one."""
        first, second = self._readings(values)
        return first if isinstance(first, NoMatch) and isinstance(second, NoMatch) else None

    def match(self, rows: Rows) -> tuple[list[Holding], list[str]]:
        """The series that each row means, and notes on how they were read. One set of terms goes for all if it can."""
        readings = {number: self._readings(values) for number, values in rows}
        all_before = all(isinstance(first, Terms) for first, _ in readings.values())
        all_previous = not all_before and all(isinstance(second, Terms) for _, second in readings.values())
        holdings, problems, by_previous, two_ways = [], [], [], []
        for number, values in rows:
            (first, second), quantity = readings[number], values["quantity"]
            if isinstance(second, Terms) and (all_previous or isinstance(first, NoMatch)):
                series, factor = second, self._factors.get(second.pk, 1)
                by_previous.append(str(number))
            elif isinstance(first, Terms):
                series, factor = first, 1
                if isinstance(second, Terms) and second.pk != first.pk and not all_before:
                    problems.append(Problem(number, None, _TWO_SERIES.format(first.code, second.code)))
                elif isinstance(second, Terms) and (second.pk != first.pk or self._factors.get(first.pk, 1) > 1):
                    two_ways.append(str(number))
            else:
                problems.append(Problem(number, first.column, str(first)))
                continue
            if quantity % factor:
                problems.append(Problem(number, "quantity", _HAS_TRADED.format(factor)))
            holdings.append(Holding(number, values.get("account") or "", series.pk, quantity // factor))
        if problems:
            raise PositionsError(problems)
        notes = ((_BY_PREVIOUS, by_previous), (_TWO_WAYS, two_ways))
        return holdings, [note.format(some_of(numbers)) for note, numbers in notes if numbers]

    def impact(self, notice: Notice, holdings: Sequence[Holding]) -> Impact:
        """What one of the notices does to holdings in its series."""
        _refuse_too_many(holdings)
        final = notice if notice.kind == Notice.Kind.FINAL else notice.replaces
        amounts = Notice.objects.in_force().filter(kind=Notice.Kind.EQUALISATION, cites=final).first()
        run = _run_of(amounts if amounts and final == notice else notice)
        held = Line.objects.filter(Among("series_id", {one.series_id for one in holdings}))
        lines = {line.series_id: line for source in (run.base, run) for line in held.filter(calculation=source)}
        for pk, line in lines.items():
            if line.reason:  # an earlier event may have been corrected since it was left alone
                line.keep(self.terms[notice][pk])
        cash = run.outcomes[0].decision.conventions.cash
        positions = [Position(one.row, one.account, lines[one.series_id], one.quantity, cash) for one in holdings]
        if odd := [one for one in positions if one.old_quantity % one.series.position_divisor]:
            raise PositionsError(
                [Problem(one.row, "quantity", _HAS_TRADED.format(one.series.position_divisor)) for one in odd]
            )
        return Impact(_currency(run, positions), amounts.pk if amounts else None, positions)

    def _readings(self, values: Mapping[str, Any]) -> list[Terms | NoMatch]:
        """The series that a row means by the terms before the notices, and by the previous terms."""
        code, found = values.get("contract") or "", list[Terms | NoMatch]()
        for index in (self.index, self._previous):
            try:
                found.append(index.the_one({**values, "contract": self.codes.get(code, code) or None}))
            except NoMatch as fault:
                found.append(fault)
        return found


def impact_of_file(notice: Notice, data: bytes, options: ReadOptions) -> Impact:
    table = read_table(data, layout=POSITIONS, options=options)
    if table.problems:
        raise PositionsError(table.problems)
    impact = impact_of(notice, [(row.number, row.values) for row in table.rows])
    return impact._replace(notes=(*table.notes, *impact.notes))


def impact_of(notice: Notice, rows: Rows) -> Impact:
    """What a notice does to positions. Each row has its number, a signed `quantity`, and a series' id or terms."""
    if notice.kind not in (Notice.Kind.FINAL, Notice.Kind.RESCISSION):
        raise Refused(f"Positions are checked against a final notice or a rescission, and {notice.number} is not one.")
    if correction := notice.replaced_by:
        raise Refused(f"{notice.number} has been replaced. Use {correction.number}, whose id is {correction.pk}.")
    _refuse_too_many(rows)
    check = PositionCheck([notice])
    holdings, notes = check.match(rows)
    return check.impact(notice, holdings)._replace(notes=tuple(notes))


def _refuse_too_many(rows: Sized) -> None:
    if not 0 < len(rows) <= MOST_POSITIONS:
        raise Refused(f"Send from 1 to {MOST_POSITIONS:,} positions, not {len(rows):,}.")


def _run_of(notice: Notice) -> Calculation:
    assert notice.calculation is not None
    return notice.calculation


def _terms_before(run: Calculation) -> dict[int, Terms]:
    """A rescission has no line for a series that the final notice left alone, so that notice's own line stands in."""
    if run.purpose != Calculation.Purpose.RESCISSION or run.base is None:
        return terms_before(run)
    codes = {outcome.code: outcome.after.code for outcome in run.base.outcomes}
    return {
        pk: one._replace(contract=codes[one.contract]) for pk, one in terms_before(run.base).items()
    } | terms_before(run)


def _multiplied(factors: dict[int, int], run: Calculation) -> dict[int, int]:
    """Each series' factor for positions, after a run has multiplied them too."""
    own = run.lines.filter(position_factor__gt=1).values_list("series", "position_factor")
    return factors | {pk: factors.get(pk, 1) * factor for pk, factor in own}


def _currency(calculation: Calculation, positions: list[Position]) -> str:
    """A fair value is in its contract's currency, which for a basket need not be the event's."""
    given, settled = calculation.given, {one.series.contract for one in positions if one.series.is_settled_in_cash}
    found = {terms.currency or given.event.currency for terms in given.contracts if terms.code in settled}
    if len(found) > 1:
        raise Refused(f"These positions are settled in {' and '.join(sorted(found))}. Check one currency's at a time.")
    return found.pop() if found else given.event.currency
