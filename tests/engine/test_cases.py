"""Real and worked results. Each file names its source, and says which inputs are stand-ins."""

from collections import Counter
from decimal import Decimal

import pytest

from tests.engine.helpers import run
from tests.support import CASE_FILES, ROOT, case

FIGURES = {
    "size",
    "strike",
    "reference_price",
    "equalisation",
    "edsp_dividend",
    "delivered_shares",
    "ratio",
    "theoretical_size",
}
RIGHTLY_WARNED = {
    "eurex-meyer-burger-2024-03": {"colliding_strikes"},
    "asx-boral-2022-02": {"unusual_ratio"},  # it paid out 42% of its price
    "sse-mock-ping-an-2018-06": {"far_cum_price", "strikes_in_another_unit"},  # its cum price is a stand-in
}


@pytest.mark.parametrize("name", CASE_FILES)
def test_every_expected_value_is_reproduced(name):
    expected, result = case(name)["expected"], run(case(name)["input"])

    if "ratio" in expected:
        assert (result["ratio"] and Decimal(result["ratio"])) == (expected["ratio"] and Decimal(expected["ratio"]))
    if "factor" in expected:
        assert Decimal(result["factor"]) == Decimal(expected["factor"])
    for table, key in (("contracts", "code"), ("series", "id")):
        rows = {row[key]: row for row in result[table]}
        for wanted in expected[table]:
            for field, value in wanted.items():
                if field == "fair_value":  # another method gave it, so the case says how near a tree must come
                    assert abs(Decimal(rows[wanted[key]][field]) - Decimal(value)) <= Decimal(case(name)["tolerance"])
                    continue
                read = Decimal if field in FIGURES else lambda same: same
                assert read(rows[wanted[key]][field]) == read(value), (wanted[key], field)


@pytest.mark.parametrize("name", CASE_FILES)
def test_real_events_are_not_taken_for_slips(name):
    codes = {warning["code"] for warning in run(case(name)["input"])["warnings"]}

    assert codes - {"missing_price"} == RIGHTLY_WARNED.get(name, set())


def distinct_figures(one):
    """Each old-to-new value of an event once, however many series have it. What was fitted is not counted."""
    counted, old = FIGURES - set(one.get("fitted", ())), {row["id"]: row for row in one["input"]["series"]}
    starts_from = {"strike": "strike", "reference_price": "settlement_price", "equalisation": "settlement_price"}
    found = {
        ("ratio", None, Decimal(one["expected"][name])) for name in ("ratio", "factor") if one["expected"].get(name)
    }
    found |= {("ratio", None, Decimal(row["ratio"])) for row in one["expected"]["contracts"] if "ratio" in row}
    for row in one["expected"]["series"]:
        for field in counted & row.keys():
            before, after = Decimal(old[row["id"]][starts_from.get(field, "size")]), Decimal(row[field])
            if before != after:
                found.add((field, before, after))
    return len(found)


def test_the_docs_count_the_published_figures():
    results, figures, by_evidence = Counter(), Counter(), Counter()
    for one in map(case, CASE_FILES):
        if one["basis"] == "published":
            name, count = one["input"]["rulebook"], distinct_figures(one)
            results[name] += 1
            figures[name] += count
            by_evidence[name, one.get("evidence")] += count
    rows = [
        f"| `{name}` | {results[name]} | {figures[name]:,} | {by_evidence[name, 'vendor file']:,} |"
        f" {by_evidence[name, 'second hand']} |"
        for name in sorted(results)
    ]
    docs = (ROOT / "docs/rules.md").read_text("utf-8")

    assert "\n".join(rows) in docs, " ".join(rows)
    assert f"{figures.total():,} published figures from {results.total()} results" in docs
