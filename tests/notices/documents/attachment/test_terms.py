from corpactions.notices.documents.printable import printable
from tests.engine.helpers import future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import words_of


def rows_of(table):
    return [dict(zip(table["header"][0], row, strict=True)) for row in table["rows"]]


def test_the_holder_pays_the_writer_where_the_size_was_rounded_up(desk, listed, enter):
    """The ratio is 0.975, so 100 becomes 102.56, 50 becomes 51.28, and 39 becomes exactly 40."""
    unpriced = option("unpriced", strike="50", open_interest=0, settlement_price=None)
    series = (
        option("up", settlement_price="1.00", version=1),
        option("down", size="50"),
        option("exact", size="39"),
        unpriced,
        future(),
    )
    adjustment = enter(listed(*series, rulebook="euronext-paris"))
    desk.finalise(adjustment, "40")
    notice = desk.publish(adjustment, "equalisation", on=DAY)
    (table,) = printable(notice)["tables"]

    assert {(row["New lot size"], row["Amount per contract"], row["Who pays"]) for row in rows_of(table)} == {
        ("103", "0.43", "Holder pays writer"),
        ("51", "-0.83", "Writer pays holder"),
        ("40", "0.00", ""),
        ("103", "", "No open interest"),
    }
    assert {row["Version"] for row in rows_of(table)} == {"1", ""}
    assert "A positive amount means that the lot size was rounded up: the holder pays the writer." in words_of(notice)
    assert "A negative amount means that the lot size was rounded down: the writer pays the holder." in words_of(notice)


def test_a_settlement_gives_what_the_holder_or_the_buyer_receives(offer):
    offer.supply_values()
    tables = {table["title"]: table for table in printable(offer.settle())["tables"]}
    call, month = rows_of(tables["OPT"])[0], rows_of(tables["FUT"])[0]

    assert (call["Amount per contract"], "Settlement price" in call) == ("1020.00", False)
    assert (month["Amount per contract"], month["Settlement price"]) == ("-5.00", "40.10")
    assert "The holder receives what is positive" in tables["OPT"]["note"]
    assert "The buyer receives what is positive" in tables["FUT"]["note"]
