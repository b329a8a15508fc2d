"""A file's first rows, for the person who says what its columns mean."""

from dataclasses import dataclass, replace

from corpactions.tabular.errors import TableError
from corpactions.tabular.headings import HeadingFinder, label_of
from corpactions.tabular.layouts import Layout
from corpactions.tabular.limits import MAX_COLUMNS
from corpactions.tabular.opening import open_sheets
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.sheets import choose_sheet

_ROWS_SHOWN = 6
_LONGEST_CELL = 40


@dataclass(frozen=True)
class Sample:
    """A file's first rows, in the columns that have a heading."""

    headings: list[str]
    """As `ReadOptions.columns` names them."""
    fields: list[str]
    """What each column is read as. Empty if it is not."""
    rows: list[list[str]]


def sample_of(data: bytes, *, layout: Layout, options: ReadOptions) -> Sample | None:
    """A sample of a file, or None if it has no columns to show."""
    try:
        finder = HeadingFinder(layout, replace(options, only={}))
        top = finder.top(choose_sheet(open_sheets(data, finder), finder).records())
    except TableError:
        return None
    shown = [position for position, cell in enumerate(top.cells) if cell][:MAX_COLUMNS]
    if len(shown) < 2:
        return None
    fields = {found[0]: column.name for column, found in finder.settled_claims(top).items() if len(found) == 1}
    return Sample(
        headings=[label_of(position, top.cells) for position in shown],
        fields=[fields.get(position, "") for position in shown],
        rows=[
            [str(cells[position])[:_LONGEST_CELL] if position < len(cells) else "" for position in shown]
            for _, cells in top.below[:_ROWS_SHOWN]
        ],
    )
