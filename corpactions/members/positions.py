"""What a final notice does to a member's positions. Nothing is stored."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from corpactions.adjustments.models import Calculation, Line
from corpactions.engine.rounding import EXACT, Rounding
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms
from corpactions.tabular import POSITIONS, Problem, ReadOptions, read_table

MOST_POSITIONS = 20_000

_OLD_TERMS = ("pk", "code", "contract", "expiry", "right", "old_strike", "old_size", "old_version", "old_designation")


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
        """Received if positive, paid if negative. None while the settlement price is missing."""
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
    notes: tuple[str, ...] = ()  # what the reader of a file set aside

    @property
    def total_cash(self) -> Decimal | None:
        amounts = [position.cash for position in self.positions]
        return None if None in amounts else sum(filter(None, amounts), Decimal("0.00"))

    @property
    def total_difference(self) -> Decimal | None:
        amounts = [position.difference for position in self.positions if position.difference is not None]
        return sum(amounts, Decimal("0.00")) if amounts else None


def impact_of_file(notice: Notice, data: bytes, options: ReadOptions) -> Impact:
    table = read_table(data, layout=POSITIONS, options=options)
    if table.problems:
        raise PositionsError(table.problems)
    return impact_of(notice, [(row.number, row.values) for row in table.rows])._replace(notes=tuple(table.notes))


def impact_of(notice: Notice, rows: list[tuple[int, Mapping[str, Any]]]) -> Impact:
    """Each row has its number, a signed `quantity`, and a series' id or its terms before the adjustment."""
    if notice.kind not in (Notice.Kind.FINAL, Notice.Kind.RESCISSION):
        raise Refused(f"Positions are checked against a final notice or a rescission, and {notice.number} is not one.")
    if correction := notice.replaced_by:
        raise Refused(f"{notice.number} has been replaced. Use {correction.number}, whose id is {correction.pk}.")
    if not 0 < len(rows) <= MOST_POSITIONS:
        raise Refused(f"Send from 1 to {MOST_POSITIONS:,} positions, not {len(rows):,}.")
    final = notice if notice.kind == Notice.Kind.FINAL else notice.replaces
    amounts = Notice.objects.in_force().filter(kind=Notice.Kind.EQUALISATION, cites=final).first()
    calculation = (amounts if amounts and final == notice else notice).calculation
    assert calculation is not None
    rounding = calculation.outcomes[0].decision.conventions.cash
    matched = _matched(SeriesIndex(_terms_before(calculation), notice.venue.expiry_of), rows)
    found = Line.objects.in_bulk(set(matched))
    positions = [
        Position(number, row.get("account") or "", found[pk], row["quantity"], rounding)
        for (number, row), pk in zip(rows, matched, strict=True)
    ]
    if odd := [one for one in positions if one.old_quantity % one.series.position_divisor]:
        reason = (
            "It cannot be divided by {}, so it has traded on the new terms. The exchange decides what becomes of it."
        )
        raise PositionsError([Problem(one.row, "quantity", reason.format(one.series.position_divisor)) for one in odd])
    return Impact(_currency(calculation, positions), amounts.pk if amounts else None, positions)


def _terms_before(calculation: Calculation) -> Iterator[Terms]:
    """A rescission has no line for a series that the final notice left alone, so that notice's own line stands in."""
    yield from map(Terms._make, calculation.lines.values_list(*_OLD_TERMS))
    if calculation.purpose == Calculation.Purpose.RESCISSION and (base := calculation.base):
        codes = {outcome.code: outcome.after.code for outcome in base.outcomes}
        left_alone = map(Terms._make, base.lines.exclude(reason="").values_list(*_OLD_TERMS))
        yield from (terms._replace(contract=codes[terms.contract]) for terms in left_alone)


def _currency(calculation: Calculation, positions: list[Position]) -> str:
    """A fair value is in its contract's currency, which for a basket need not be the event's."""
    given, settled = calculation.given, {one.series.contract for one in positions if one.series.is_settled_in_cash}
    found = {terms.currency or given.event.currency for terms in given.contracts if terms.code in settled}
    if len(found) > 1:
        raise Refused(f"These positions are settled in {' and '.join(sorted(found))}. Check one currency's at a time.")
    return found.pop() if found else given.event.currency


def _matched(index: SeriesIndex, rows: Iterable[tuple[int, Mapping[str, Any]]]) -> list[int]:
    matched, problems = [], []
    for number, row in rows:
        try:
            matched.append(index.the_one(row).pk)
        except NoMatch as fault:
            problems.append(Problem(number, fault.column, str(fault)))
    if problems:
        raise PositionsError(problems)
    return matched
