"""The API against its own schema, and the member's guide against the demo."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from drf_spectacular.generators import SchemaGenerator
from playwright.sync_api import expect

from corpactions.accounts.models import User
from corpactions.members.tokens import create_token
from corpactions.notices.models import Notice
from tests.support import LAST_CUM_DAY, ROOT


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_or_mismatch(live_server, desk, listed, enter, member, tmp_path, settings):
    settings.API_RATE = "100000/minute"
    company = listed(rulebook="euronext-paris")
    desk.publish(
        enter(company, {"type": "split", "old_shares": "1", "new_shares": "2", "ex_date": None}),
        "preliminary",
        on=LAST_CUM_DAY,
    )
    final = desk.finalise(enter(company), "40")
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.id" = {final.pk}\n"query.as_of" = "2024-06-03"\n')
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    run = subprocess.run(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{live_server.url}/api/v1/schema/"),
            *("--header", f"Authorization: Bearer {create_token(user=member, name='Fuzz')}", "--checks", checks),
            *("--phases", "fuzzing", "--max-examples", "25", "--seed", "1", "--generation-database", "none"),
        ],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
    )

    assert run.returncode == 0, run.stdout[-5000:] + run.stderr
    operations = sum(map(len, SchemaGenerator().get_schema(public=True)["paths"].values()))
    assert re.search(rf"Tested: {operations}\b", run.stdout), run.stdout[-2000:]


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl on the PATH")
@pytest.mark.slow
def test_the_guides_examples_give_what_it_shows(live_server, demo, tmp_path):
    guide = (ROOT / "docs/members.md").read_text("utf-8")
    examples = re.findall(r"```sh\n(curl .*?)```\n(?:\n```json\n(.*?)```)?", guide, re.S)
    given = {
        "API": f"{live_server.url}/api/v1",
        "TOKEN": create_token(user=User.objects.get(username="member"), name="Guide"),
        "NOTICE": str(Notice.objects.get(number="CA160616DE").pk),
        "NO_PROXY": "*",
    }

    def shows(shown, reply):
        if isinstance(shown, dict):
            return all(shows(value, reply[key]) for key, value in shown.items())
        return all(map(shows, shown, reply)) and len(reply) >= len(shown) if isinstance(shown, list) else shown == reply

    for command, shown in examples:
        reply = subprocess.run(
            ["bash", "-e", "-c", command], cwd=tmp_path, env=os.environ | given, capture_output=True, check=True
        )
        assert not shown or shows(json.loads(shown), json.loads(reply.stdout)), reply.stdout
    assert len(examples) == guide.count("```sh\ncurl") > 4
    assert (tmp_path / "notice.pdf").read_bytes().startswith(b"%PDF")


def test_the_browsable_docs_load_from_this_site_alone(page_of, member, live_server):
    page, asked = page_of(member), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/api/v1/docs/")

    expect(page.get_by_text("Everything issued, in commit order")).to_be_visible()
    assert [url for url in asked if not url.startswith((live_server.url, "data:"))] == []
