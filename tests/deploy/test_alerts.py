"""promtool tries the rules on the series in alerts.yml. This ties them to what the product really serves."""

import re

import pytest

from tests.support import ROOT


@pytest.mark.postgres
def test_the_rules_read_only_metrics_that_are_served(db, client, settings):
    settings.METRICS_TOKEN = "token"
    served = re.findall(r"(?m)^# TYPE (\w+)", client.get("/metrics", HTTP_AUTHORIZATION="Bearer token").text)
    read = set(re.findall(r"corpactions_\w+", (ROOT / "deploy/alerts.yml").read_text("utf-8")))

    assert read
    assert read - set(served) == set()
