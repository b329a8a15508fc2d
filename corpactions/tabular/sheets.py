"""Chooses the sheet to read, and makes sure that no other holds data too."""

from collections.abc import Iterator, Sequence
from itertools import islice

from corpactions.engine.errors import some_of
from corpactions.tabular.cells import Sheet
from corpactions.tabular.errors import AmbiguityError, TableError
from corpactions.tabular.headings import HeadingFinder, Headings
from corpactions.tabular.limits import MAX_SHEETS
from corpactions.tabular.strays import stray_rows

_ROWS_LOOKED_AT = 1000


def choose_sheet(sheets: Sequence[Sheet], finder: HeadingFinder) -> Sheet:
    if not sheets:
        raise TableError("The workbook has no worksheet.")
    if (name := finder.options.sheet) is not None and sheets[0].name:
        for spelling in (str, str.casefold):
            if named := [sheet for sheet in sheets if spelling(sheet.name) == spelling(name)]:
                return named[0]
        raise TableError(f"The workbook has no sheet {name!r}. It has {_listed(sheets)}.")
    if len(sheets) == 1:
        return sheets[0]
    if len(sheets) > MAX_SHEETS:
        raise TableError(f"The workbook has more than {MAX_SHEETS} sheets. Name the one to read.")
    tops = [(sheet, finder.top(sheet.records())) for sheet in sheets]
    candidates = [sheet for sheet, top in tops if finder.accepts(top.cells) and top.below]
    if len(candidates) > 1:
        raise _choice(f"The sheets {_listed(candidates)} each have the columns needed.", candidates)
    if candidates and candidates[0].hidden:
        raise _choice(f"Only the sheet {_listed(candidates)} has the columns needed.", candidates)
    # Failing a candidate, the nearest miss gives the most useful message about missing columns.
    return (
        candidates[0]
        if candidates
        else max(tops, key=lambda one: (len(finder.names(one[1].cells)), one[1].number > 0))[0]
    )


def other_sheets(sheets: Sequence[Sheet], read: Sheet, headings: Headings, finder: HeadingFinder) -> Iterator[str]:
    """A remark on the sheets that are not read. One with data is refused, unless the user chose the sheet."""
    others = [sheet for sheet in sheets if sheet is not read]
    if finder.options.sheet is None:
        filled = []
        for sheet in others:
            if records := list(islice(sheet.records(), _ROWS_LOOKED_AT)):
                filled.append(sheet)
            if strays := stray_rows(records, headings, finder):
                missing = finder.missing(finder.top(iter(records)).cells)
                raise _choice(
                    f"The sheet {_listed([sheet])} also has rows that look like data, from row {strays[0]}"
                    + (f", but no column for {', '.join(missing)}." if missing else "."),
                    [read, sheet],
                )
        others = filled
    if others:
        yield f"Only {read.name!r} is read. Sheets set aside: {len(others):,} ({_listed(others)})."


def _choice(finding: str, sheets: Sequence[Sheet]) -> AmbiguityError:
    return AmbiguityError(
        f"{finding} Only one sheet is read: put all the rows on one, or choose the one to read.",
        option="sheet",
        choices={sheet.name: f"sheet {sheet.name}" for sheet in sheets},
    )


def _listed(sheets: Sequence[Sheet]) -> str:
    return some_of([f"{sheet.name!r}{' (hidden)' * sheet.hidden}" for sheet in sheets], most=20)
