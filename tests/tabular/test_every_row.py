from dataclasses import replace
from decimal import Decimal

import pytest

from corpactions.tabular import SERIES, SHARE_PRICES, ReadOptions, TableError, choose_layout, read_every_row


def rows_of(text, layout=SHARE_PRICES):
    return list(read_every_row(text.encode(), layout=layout, options=ReadOptions()).rows)


def test_a_faulty_row_keeps_its_other_cells_and_a_total_is_a_row_too():
    faulty, total = rows_of("Prices\nisin;price\n\nA1;high\nTotal;€4,50\n")

    assert (faulty.position, faulty.number, faulty.values) == (1, 4, {"isin": "A1"})
    assert list(map(str, faulty.problems)) == ["Row 4, column price: 'high' is not a number."]
    assert (total.values, total.currencies) == ({"isin": "TOTAL", "price": Decimal("4.50")}, {"€"})


def test_a_row_whose_cells_have_slipped_gives_no_figure():
    (row,) = rows_of("isin,price\nA1,4,50\n")

    assert (row.values, str(row.problems[0])) == (
        {"isin": "A1"},
        "Row 2: The row has 3 cells, but there are 2 headings.",
    )


def test_too_many_rows_are_refused():
    with pytest.raises(TableError, match="limit of 2 rows"):
        rows_of("isin,price\n" + "A1,4\n" * 3, replace(SHARE_PRICES, most_rows=2))


@pytest.mark.parametrize(
    ("headings", "layout"),
    [("isin;price", SHARE_PRICES), ("contract;expiry;size", SERIES), ("isin;market", SHARE_PRICES)],
)
def test_the_layout_that_fits_is_chosen_or_else_the_nearest(headings, layout):
    assert choose_layout(headings.encode(), (SERIES, SHARE_PRICES), ReadOptions()) is layout
