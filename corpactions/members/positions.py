"""What a final notice does to a member's positions. Nothing is stored."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from corpactions.adjustments.models import Line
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

    @property
    def quantity(self) -> int:
        return self.old_quantity * self.series.position_factor

    @property
    def cash(self) -> Decimal | None:
        """Received if positive, paid if negative. None while the settlement price is missing."""
        if self.series.equalisation is None:
            return None if self.series.price_missing and self.series.right and self.old_quantity else Decimal("0.00")
        return 0 - self.series.equalisation * self.old_quantity


class Impact(NamedTuple):
    currency: str
    # The equalisation notice that the amounts are from. Without one they are the final notice's, and may change.
    equalisation_notice: int | None
    positions: list[Position]

    @property
    def total_cash(self) -> Decimal | None:
        amounts = [position.cash for position in self.positions]
        return None if None in amounts else sum(filter(None, amounts), Decimal("0.00"))


def impact_of_file(notice: Notice, data: bytes, options: ReadOptions) -> Impact:
    table = read_table(data, layout=POSITIONS, options=options)
    if table.problems:
        raise PositionsError(table.problems)
    return impact_of(notice, [(row.number, row.values) for row in table.rows])


def impact_of(notice: Notice, rows: list[tuple[int, Mapping[str, Any]]]) -> Impact:
    """Each row has its number, a signed `quantity`, and a series' id or its terms before the adjustment."""
    if notice.kind != Notice.Kind.FINAL:
        raise Refused(f"Positions are checked against a final notice, and {notice.number} is not one.")
    if correction := notice.replaced_by:
        raise Refused(f"{notice.number} has been replaced. Use {correction.number}, whose id is {correction.pk}.")
    if not 0 < len(rows) <= MOST_POSITIONS:
        raise Refused(f"Send from 1 to {MOST_POSITIONS:,} positions, not {len(rows):,}.")
    amounts = Notice.objects.in_force().filter(kind=Notice.Kind.EQUALISATION, cites=notice).first()
    lines = Line.objects.filter(calculation=(amounts or notice).calculation)
    matched = _matched(SeriesIndex(map(Terms._make, lines.values_list(*_OLD_TERMS))), rows)
    found = lines.in_bulk(set(matched))
    positions = [
        Position(number, row.get("account") or "", found[pk], row["quantity"])
        for (number, row), pk in zip(rows, matched, strict=True)
    ]
    return Impact(notice.content["event"]["currency"], amounts.pk if amounts else None, positions)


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
