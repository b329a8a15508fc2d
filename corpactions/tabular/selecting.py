"""Leaves out the rows that the user does not want: those outside a filter, and those of unlisted contracts."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache

from corpactions.engine.errors import some_of
from corpactions.tabular.asides import Aside
from corpactions.tabular.cells import BrokenCell, Cell, DateCell, NumberCell, quoted
from corpactions.tabular.errors import CellError, TableError
from corpactions.tabular.figures import stored_figure
from corpactions.tabular.headings import HeadingFinder, Headings, positions_of


class Selection:
    def __init__(self, headings: Headings, finder: HeadingFinder, listed: Collection[str] | None) -> None:
        by_name = {column.name: at for column, at in headings.positions.items()}
        self._cells = headings.cells
        self._wanted: dict[int, set[str]] = {}
        for heading, values in finder.options.only.items():
            found = positions_of(heading, headings.cells) or [by_name[heading]]
            if len(found) > 1:
                raise TableError(f"Several columns are headed {heading!r}. Filter on {heading}#1 or {heading}#2.")
            self._wanted.setdefault(found[0], set()).update(value.strip().upper() for value in values)
        self._seen: dict[int, dict[str, None]] = {at: {} for at in self._wanted}
        skips = finder.options.skip_unknown and listed is not None
        key = next(name for name in ("contract", "code", "isin") if name in finder.layout.headings) if skips else ""
        self._code, self._unknown = by_name.get(key), Aside.UNKNOWN_SHARE if key == "isin" else Aside.UNLISTED
        self._listed = {code.upper() for code in listed or ()}
        self._spellings = lru_cache(maxsize=2**14)(_spellings)
        self.positions = [*self._wanted, *([] if self._code is None else [self._code])]
        self.selects = bool(self.positions)

    def leaves_out(self, cells: list[Cell] | Mapping[int, Cell]) -> tuple[Aside, str] | None:
        """Why, and the cell that decides it. A cell that a spreadsheet spoiled decides nothing."""
        for at, seen in self._seen.items():
            seen[str(cells[at]).upper()] = None
        for at, wanted in self._wanted.items():
            if isinstance(cells[at], BrokenCell):
                raise CellError(
                    f"{quoted(cells[at])} is no value, so the filter cannot tell whether the row is wanted."
                )
            if wanted.isdisjoint(self._spellings(cells[at])):
                return Aside.FILTERED, str(cells[at])
        code = "" if self._code is None else cells[self._code]
        spoiled = isinstance(code, BrokenCell | DateCell) or (isinstance(code, NumberCell) and code.scientific)
        if code and not spoiled and self._listed.isdisjoint(self._spellings(code)):
            return self._unknown, str(code)
        return None

    def unmatched(self) -> list[str]:
        """A remark for each value of a filter that no row has, which may be a slip."""
        return [
            f"No row has {value!r} under {quoted(self._cells[at])}, which holds {some_of([*self._seen[at]], most=10)}."
            for at, wanted in self._wanted.items()
            for value in sorted(wanted)
            if self._seen[at] and value not in self._seen[at]
        ]


def _spellings(cell: Cell) -> set[str]:
    spellings = {str(cell).upper()}
    if isinstance(cell, NumberCell):
        with suppress(CellError):
            spellings.add(f"{stored_figure(cell):f}".zfill(cell.width))
    return spellings
