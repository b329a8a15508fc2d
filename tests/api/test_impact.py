import io
from decimal import Decimal

import pytest

from corpactions.audit.models import Entry
from corpactions.tabular import write_xlsx
from tests.engine.helpers import SPLIT, future, option


def test_position_impact_gives_new_series_and_cash_and_stores_nothing(api, desk, listed, enter):
    notice = desk.finalise(enter(listed(rulebook="euronext-paris")), "40")
    url, entries = f"/api/v1/notices/{notice.pk}/impact/", Entry.objects.count()
    by_terms = {"contract": "OPT", "expiry": "2024-12", "right": "call", "strike": "40", "quantity": -3}
    sent = [{"id": "call", "quantity": 10}, by_terms, {"id": "future", "quantity": 1}]
    impact = api.post(url, {"positions": sent}, content_type="application/json").json()

    assert [(row["series"]["size"], row["cash"]) for row in impact["positions"]] == [
        ("103", "-12.80"),
        ("103", "3.84"),
        ("103", "0.00"),
    ]
    assert impact["total_cash"] == "-8.96"
    for data in (b"series;qty\ncall;7", write_xlsx(["id", "quantity"], [["call", 7]], sheet_name="Mine")):
        assert Decimal(api.post(url, {"file": io.BytesIO(data)}).json()["total_cash"]) == Decimal("-8.96")
    assert Entry.objects.count() == entries


def test_position_impact_multiplies_quantities_and_never_guesses_a_series(api, desk, listed, enter):
    adjustment = enter(listed(option(), option("odd", size="55"), future(), rulebook="nasdaq-nordic"), SPLIT)
    url = f"/api/v1/notices/{desk.finalise(adjustment, None).pk}/impact/"

    def post(**position):
        return api.post(url, {"positions": [position | {"quantity": -4}]}, content_type="application/json").json()

    assert post(id="future")["positions"][0]["quantity"] == -8
    (fault,) = post(contract="OPT", expiry="2024-12", right="call", strike="40")["errors"]
    assert (fault["row"], "call (" in fault["detail"], "odd (" in fault["detail"]) == (1, True, True)
    desk.finalise(adjustment, None, remarks="Again")
    assert "has been replaced" in post(id="future")["detail"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ('{"positions": [{"id": "future", "expiry": null, "right": null, "strike": null, "quantity": 1}]}', 200),
        ('{"positions": [{"id": "future", "quantity": 1}]}' + " " * 4_000_000, 200),
        (" " * 11_000_000, 413),
        ('{"positions": [{"right": "\\ud800", "quantity": 1}]}', 400),
        ("[" * 100_000, 400),
    ],
    ids=["nulls", "large", "too large", "surrogate", "nested"],
)
def test_position_impact_answers_any_json_in_json(api, desk, listed, enter, body, status):
    url = f"/api/v1/notices/{desk.finalise(enter(listed()), '40').pk}/impact/"
    response = api.post(url, body, content_type="application/json")

    assert (response.status_code, response.json().get("status", 200)) == (status, status)
