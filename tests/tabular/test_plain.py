"""Reading a block at a time must give just what reading row by row gives."""

from random import Random

import pytest

from corpactions.tabular import MARKET_DATA, POSITIONS, ReadOptions, TableError, delimited, read_table
from corpactions.tabular.cells import Sheet
from corpactions.tabular.plain import PlainReader

ODD_CELLS = [
    *("", " ", " 7 ", "-", "n/a", "#N/A", "#DIV/0!", "1E+05", "'=1", '="007"', "1,234", "1.234", "-5", "4,90 €", "x"),
    *('"A,1"', '"two\nlines"', '"open', 'in"side', "Total", "Total 2024", "Sum1", "Note: 1", "a\rb", "é1", "\x07"),
]
ODD_LINES = ["", "Total,,,,,12,", "(3 rows)", "END,90", "-----", "id,contract,expiry,strike,right,OI,settle", ",,,,,,"]


def odd_file(random):
    columns = random.choice([range(7), (0, 5, 6), range(1, 7)])
    rows = [["id", "contract", "expiry", "strike", "right", "OI", "settle"]]
    rows += [
        [f"A-{n}", random.choice("AB"), "2024-12-20", f"{n}.50", "C", str(n), f"0.{n % 90 + 10}"] for n in range(120)
    ]
    for _ in range(random.randrange(3)):
        random.choice(rows[1:])[random.randrange(7)] = random.choice(ODD_CELLS)
    quote, trailing = random.choice(["", "", '"']), random.choice(["", "", "", ","])
    lines = [",".join(f"{quote}{row[at]}{quote}" for at in columns) + trailing for row in rows]
    for _ in range(random.randrange(3)):
        lines.insert(random.randrange(len(lines) + 1), random.choice(ODD_LINES))
    end = random.choice(["\n", "\r\n", "\n", "\r"])
    return (end.join(lines) + end).encode()[: random.choice([None, None, -2, -3])]


def outcome(data, options):
    try:
        return repr(read_table(data, layout=MARKET_DATA, options=options, listed={"A"}))
    except TableError as error:
        return str(error)


def test_blocks_are_read_as_their_rows_would_be(monkeypatch):
    random, taken, read = Random(17), [], PlainReader.read
    choices = [ReadOptions(), ReadOptions(), ReadOptions(skip_unknown=True), ReadOptions(only={"OI": ["7", "90", "x"]})]
    cases = [(odd_file(random), random.choice(choices)) for _ in range(200)]
    monkeypatch.setattr(delimited, "_FIRST_BLOCK", 60)
    monkeypatch.setattr(delimited, "_LARGEST_BLOCK", 240)
    monkeypatch.setattr(PlainReader, "read", lambda *given: taken.append(read(*given)) or taken[-1])
    by_blocks = [outcome(*case) for case in cases]

    monkeypatch.setattr(delimited, "Sheet", lambda blocks, **others: Sheet(**others))

    for case, expected in zip(cases, by_blocks, strict=True):
        assert outcome(*case) == expected
    assert sum(map(bool, taken)) > 1000 > taken.count(None) > 100


def test_a_members_positions_have_a_lower_limit():
    with pytest.raises(TableError, match="250,000 rows"):
        read_table(b"id,quantity\n" + b"A1,1\n" * 250_001, layout=POSITIONS)
