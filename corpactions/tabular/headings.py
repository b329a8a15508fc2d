"""Finds the heading row, and which column is where."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice, zip_longest

from corpactions.engine.errors import not_one_of
from corpactions.tabular.cells import Cell, Record, quoted
from corpactions.tabular.dates import as_expiry
from corpactions.tabular.errors import ColumnsError, TableError
from corpactions.tabular.figures import is_figure
from corpactions.tabular.layouts import Column, Kind, Layout, folded_heading
from corpactions.tabular.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.values import holds_value, is_blank
from corpactions.tabular.vocabulary import GROUPS, PERHAPS_RIGHT, PLAIN_RIGHTS, SIDE, SIDE_WORDS, fold

_NUMBERED = re.compile(r"(.+)#([1-9][0-9]{0,2})")
_NAME = re.compile(r".*[^\W\d]{3}.* .+|[A-Z][a-z]{3,}")


@dataclass(frozen=True)
class Top:
    """The first rows of a sheet, round its headings or the nearest thing to them."""

    above: list[Record]
    number: int
    cells: list[Cell]
    last_number: int
    """Headings may be split over two rows."""
    below: list[Record]

    def under(self, position: int) -> list[Cell]:
        """The filled cells of one column."""
        return [cells[position] for _, cells in self.below if position < len(cells) and cells[position]]


@dataclass(frozen=True)
class Headings:
    cells: list[Cell]
    positions: dict[Column, int]
    """Where the layout's columns are in the file."""
    passed_over: dict[int, Column]
    """The positions that mean a column too, but lose to a better heading or to the user's word."""
    witnesses: dict[int, Column]
    """The positions that are not read, but must not contradict a column that is."""
    sides: frozenset[int]
    """The witnesses that say whether a position is long or short."""
    ignored: tuple[str, ...]
    width: int
    """The number of cells up to the last that has a heading."""
    expiries: frozenset[date]
    """Those of the first rows, by which series are known elsewhere in the file."""


class HeadingFinder:
    """Knows headings by the layout's words, and by the user's, which come first."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        unknown = [name for name in (*options.columns, *options.defaults) if name not in layout.headings]
        if unknown:
            raise TableError("\n".join(not_one_of(name, layout.headings, what="field") for name in unknown))

    def claims(self, cells: Sequence[Cell]) -> dict[Column, list[int]]:
        """For each column that is read from the file, the positions with the best claim to it."""
        claims = {
            self.layout.named(name): found
            for name, heading in self.options.columns.items()
            if heading and (found := positions_of(heading, cells))
        }
        taken = {position for found in claims.values() for position in found}
        ranks: dict[Column, int] = {}
        for position, cell in enumerate(cells):
            meaning = self.layout.meaning_of(cell) if cell and position not in taken else None
            if meaning is None or meaning.column.name in (*self.options.columns, *self.options.defaults):
                continue
            column, rank = meaning
            if rank > ranks.get(column, -1):
                claims[column], ranks[column] = [], rank
            if rank == ranks[column]:
                claims[column].append(position)
        return claims

    def settled_claims(self, top: Top) -> dict[Column, list[int]]:
        """The claims, with what the first rows say where the headings leave a doubt."""
        claims = self.claims(top.cells)
        taken = {position for found in claims.values() for position in found}
        free = [at for at, cell in enumerate(top.cells) if isinstance(cell, str) and cell and at not in taken]
        for column, found in claims.items():
            if column.name not in self.options.columns:
                lesser = [at for at in free if self.layout.column_for(top.cells[at]) == column]
                claims[column] = _plausible(found, column, top) or _plausible(lesser, column, top) or found
        names, said = {column.name for column in claims}, (*self.options.columns, *self.options.defaults)
        if "strike" in names and "right" not in (*names, *said):
            perhaps = [at for at in free if folded_heading(str(top.cells[at])) in PERHAPS_RIGHT]
            if found := [at for at in perhaps if any(fold(str(cell)) in PLAIN_RIGHTS for cell in top.under(at))]:
                claims[self.layout.named("right")] = found
        return claims

    def names(self, cells: Sequence[Cell]) -> set[str]:
        return {column.name for column in self.claims(cells)}

    def missing(self, cells: Sequence[Cell]) -> list[str]:
        return self.layout.missing({*self.names(cells), *self.options.defaults, *self._mapped})

    def absent(self, cells: Sequence[Cell]) -> list[str]:
        """The headings that the user named, and that are not there."""
        named = [*self._mapped.values(), *(one for one in self.options.only if one not in self.names(cells))]
        return [heading for heading in dict.fromkeys(named) if not positions_of(heading, cells)]

    def accepts(self, cells: Sequence[Cell]) -> bool:
        # One name alone is a title, such as "Open interest".
        enough = len(self.names(cells)) > (0 if self._mapped or self.layout.lists_days else 1)
        return enough and not self.missing(cells) and not self.absent(cells)

    def top(self, records: Iterator[Record]) -> Top:
        """Takes the first records. The rows of the sheet go on in `records` after those in `below`."""
        rows = list(islice(records, MAX_TITLE_ROWS + 2))
        best, most = Top([], 0, [], 0, []), (-1, -1)
        for index, (number, cells) in enumerate(rows[: MAX_TITLE_ROWS + 1]):
            top = Top(rows[:index], number, cells, number, rows[index + 1 :])
            if top.below and (joined := self._joined(cells, top.below[0][1])):
                top = Top(top.above, number, joined, top.below[0][0], top.below[1:])
            if self.accepts(top.cells):
                return top
            words = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in top.cells)
            names = len(self.names(top.cells))
            if (likeness := (names if words > 1 else 0, words)) > most:
                best, most = top, likeness
        return best

    def headings(self, top: Top) -> Headings:
        cells, claims = top.cells, self.settled_claims(top)
        if sum(map(bool, cells)) > MAX_COLUMNS:
            raise TableError(f"Row {top.number} has more than the limit of {MAX_COLUMNS} columns.")
        if twice := [
            f"the headings {' and '.join(quoted(label_of(position, cells)) for position in found[:2])} "
            f"both mean {column.name}"
            for column, found in claims.items()
            if len(found) > 1 and not _agree(found, top.below)
        ]:
            raise ColumnsError(f"Row {top.number}: {'; '.join(twice)}. Say which to read, or remove the other.")
        width = max(position for position, cell in enumerate(cells) if cell) + 1
        positions = {column: found[0] for column, found in sorted(claims.items(), key=lambda claim: claim[1])}
        filtered = {position for heading in self.options.only for position in positions_of(heading, cells)}
        passed_over, ignored = {}, []
        for position, cell in enumerate(cells[:width]):
            if position in positions.values():
                continue
            if column := self.layout.column_for(cell):
                passed_over[position] = column
            elif position not in filtered:
                ignored.append(str(cell) or f"(column {position + 1}, no heading)")
        written = (cell for column, at in positions.items() if column.kind is Kind.EXPIRY for cell in top.under(at))
        expiries = frozenset(expiry.day for expiry in map(as_expiry, written) if expiry)
        sides = {at: column for column in positions if column.name == "quantity" for at in _sides(top, claims)}
        witnesses = self._witnesses(cells, claims) | sides
        return Headings(cells, positions, passed_over, witnesses, frozenset(sides), tuple(ignored), width, expiries)

    def _witnesses(self, cells: list[Cell], claims: dict[Column, list[int]]) -> dict[int, Column]:
        """A column's twins, and a lesser expiry such as the contract month."""
        witnesses = {position: column for column, found in claims.items() for position in found[1:]}
        read = {found[0] for found in claims.values()}
        for position, cell in enumerate(cells):
            column = self.layout.column_for(cell)
            if column and column.kind is Kind.EXPIRY and column in claims and "expiry" not in self.options.columns:
                witnesses[position] = column
        return {position: column for position, column in witnesses.items() if position not in read}

    @property
    def _mapped(self) -> dict[str, str]:
        return {name: heading for name, heading in self.options.columns.items() if heading}

    def _joined(self, upper: list[Cell], lower: list[Cell]) -> list[Cell] | None:
        """Two rows as one, where "Open" stands over "interest", or "Market data" over "Open interest"."""
        if not all(isinstance(cell, str) and not is_figure(cell) for cell in (*upper, *lower)):
            return None
        joined: list[Cell] = []
        for one, other in zip_longest(upper, lower, fillvalue=""):
            both = f"{one} {other}".strip()
            is_group = other and fold(str(one)) in GROUPS and not self.layout.column_for(both)
            joined.append(other if is_group else both)
        return joined if len(self.names(joined)) > max(len(self.names(upper)), len(self.names(lower))) else None


def _sides(top: Top, claims: dict[Column, list[int]]) -> Iterator[int]:
    """The columns that are not read, and say long or short: by their heading, or by what stands under it."""
    read = {position for found in claims.values() for position in found}
    for position, heading in enumerate(top.cells):
        words = {fold(str(cell)) for cell in top.under(position)}
        if position not in read and (fold(str(heading)) in SIDE or words & SIDE_WORDS or words == {"l", "s"}):
            yield position


def _plausible(positions: list[int], column: Column, top: Top) -> list[int]:
    """The positions, less those that plainly hold something else: names for a contract, or "American" for a right."""

    def is_foreign(cell: Cell) -> bool:
        if column.kind is Kind.TEXT:
            return column.name in ("contract", "code") and _NAME.fullmatch(str(cell)) is not None
        # A figure or a date that is miswritten must be refused, and not made up for from another column.
        return isinstance(cell, str) and not any(map(str.isdigit, cell)) and not holds_value(cell, column)

    filled = {at: [cell for cell in top.under(at) if not is_blank(cell, column)] for at in positions}
    return [at for at, cells in filled.items() if not (cells and all(map(is_foreign, cells)))]


def _agree(positions: list[int], rows: list[Record]) -> bool:
    """Whether the columns say the same in the first rows, so that it does not matter which is read."""
    texts = [{str(cells[at]) for at in positions} for _, cells in rows if len(cells) > max(positions)]
    return bool(texts) and all(len(said) == 1 for said in texts)


def positions_of(heading: str, cells: Sequence[Cell]) -> list[int]:
    """Where a heading that the user named is: spelt just so, or else but for case and punctuation."""
    texts = [" ".join(str(cell).split()) for cell in cells]
    if found := [position for position, text in enumerate(texts) if text == " ".join(heading.split())]:
        return found
    if numbered := _NUMBERED.fullmatch(heading):
        return positions_of(numbered[1], cells)[int(numbered[2]) - 1 :][:1]
    folded = fold(heading)
    return [position for position, text in enumerate(texts) if folded and text and fold(text) == folded]


def label_of(position: int, cells: Sequence[Cell]) -> str:
    """The name by which `positions_of` finds this column alone."""
    heading = " ".join(str(cells[position]).split())
    alike = positions_of(heading, cells)
    return f"{heading}#{alike.index(position) + 1}" if heading and len(alike) > 1 else heading
