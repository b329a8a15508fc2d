"""Real and worked results. Each file names its source, and says which inputs are stand-ins."""

from decimal import Decimal

import pytest

from tests.engine.helpers import run
from tests.support import CASE_FILES, ROOT, case

FIGURES = {"size", "strike", "reference_price", "equalisation", "edsp_dividend"}


@pytest.mark.parametrize("name", CASE_FILES)
def test_every_expected_value_is_reproduced(name):
    expected, result = case(name)["expected"], run(case(name)["input"])

    assert Decimal(result["ratio"]) == Decimal(expected["ratio"])
    for table, key in (("contracts", "code"), ("series", "id")):
        rows = {row[key]: row for row in result[table]}
        for wanted in expected[table]:
            for field, value in wanted.items():
                read = Decimal if field in FIGURES else lambda same: same
                assert read(rows[wanted[key]][field]) == read(value), (wanted[key], field)


@pytest.mark.parametrize("name", CASE_FILES)
def test_real_events_are_not_taken_for_slips(name):
    codes = {warning["code"] for warning in run(case(name)["input"])["warnings"]}

    assert codes - {"missing_price"} == ({"colliding_strikes"} if "meyer-burger" in name else set())


def test_the_docs_count_the_published_figures():
    published = [case(name)["expected"] for name in CASE_FILES if case(name)["basis"] == "published"]
    figures = sum(1 + sum(len(FIGURES & row.keys()) for row in expected["series"]) for expected in published)

    assert f"{figures:,} published figures in {len(published)} results" in (ROOT / "docs/rules.md").read_text("utf-8")
