"""What each release stored still opens, verifies, and can be worked on."""

import lzma
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.release.make_data import AUDIT_KEY
from tests.support import corpactions

# What a monitor sees while `setup` has not been run.
WATCH = """
from django.conf import settings
from django.test import Client
settings.METRICS_TOKEN = "token"
health, metrics = (Client().get(path, HTTP_AUTHORIZATION="Bearer token") for path in ("/health/", "/metrics"))
print(health.status_code, health.json()["migrations"]["ok"], metrics.text.split()[-2])
"""


@pytest.mark.parametrize(
    ("dump", "work"),
    [("version-1.sql.xz", "go_on_from_version_1"), ("version-2.sql.xz", "go_on_from_version_2")],
    ids=["099e835", "8ffab43"],
)
def test_a_releases_database_is_upgraded(tmp_path, dump, work):
    with closing(sqlite3.connect(tmp_path / "corpactions.sqlite3")) as database:
        database.create_function("regexp", 2, lambda pattern, text: bool(re.search(pattern, text)), deterministic=True)
        database.executescript(lzma.decompress(Path(__file__).with_name(dump).read_bytes()).decode())
        head = "{}:{}".format(*database.execute("SELECT MAX(number), signature FROM audit_entry").fetchone())

    def run(*arguments):
        done = corpactions(*arguments, data_dir=tmp_path, CORPACTIONS_AUDIT_KEY=AUDIT_KEY)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert run("shell", "-v0", "-c", WATCH).split() == ["503", "False", "corpactions_pending_migrations"]
    run("setup")
    assert "went on" in run("shell", "-c", f"from tests.release.{work} import go_on; go_on()")
    run("audit", "verify", "--head", head)
