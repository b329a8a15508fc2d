"""What tests share, apart from fixtures."""

import io
import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

from django.db import connection
from pypdf import PdfReader

from corpactions.audit.triggers import expected_triggers
from corpactions.jobs.tasks import dispatch_due_jobs
from corpactions.reference.models import Series

ROOT = Path(__file__).parents[1]
PASSWORD = "a password for tests"
NOKIA_LAST_CUM_DAY = date(2016, 6, 16)
LAST_CUM_DAY = date(2024, 5, 31)  # of the `listed` and `enter` fixtures

# The demo ships the cases of the five notices, and the tests hold the rest.
CASE_FILES = {
    path.stem: path
    for folder in (ROOT / "tests" / "cases", ROOT / "corpactions" / "cli" / "demo" / "cases")
    for path in sorted(folder.rglob("*.json"))
}


def case(name):
    return json.loads(CASE_FILES[name].read_text(encoding="utf-8"))


def run_jobs():
    """A test's transaction never commits, so no message is sent. The sweep finds the jobs instead."""
    dispatch_due_jobs()


def drop_triggers():
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for trigger in expected_triggers():
            cursor.execute(trigger.drop())
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")


def pdf_pages(data):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(data)).pages]


def command_environment(data_dir, **more):
    """For a real process with an installation of its own."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("DJANGO_")}
    return inherited | {"CORPACTIONS_DATA_DIR": str(data_dir), "DATABASE_URL": "", "PYTHONPATH": str(ROOT)} | more


def command_line(*arguments):
    return [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]


def corpactions(*arguments, data_dir, **environment):
    return subprocess.run(
        command_line(*arguments),
        env=command_environment(data_dir, **environment),
        capture_output=True,
        text=True,
        timeout=300,
    )


def words_of(notice):
    """All the sentences, formulas and table cells of a notice, as one text."""
    blocks = [block for section in notice.content["sections"] for block in section["blocks"]]
    return " ".join(
        " ".join(block.get("items") or [cell for row in block.get("rows", []) for cell in row] or [block["text"]])
        for block in blocks
    )


def terms_of(code):
    """A series' strike and size, digit for digit."""
    series = Series.objects.get(code=code)
    return series.strike and str(series.strike), str(series.size)


def said(warnings):
    """The messages of some warnings, as one text."""
    return " ".join(warning.message for warning in warnings)
