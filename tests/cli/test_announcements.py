import json
import subprocess
import sys

import pytest

from corpactions.cli.main import main
from tests.announcements.samples import MT_DIVIDEND, SHARE, mt564
from tests.support import ROOT, command_environment


@pytest.fixture
def announcements(monkeypatch, capsys, tmp_path):
    def run(text, *arguments, name="news"):
        monkeypatch.chdir(tmp_path)
        if text is not None:
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(sys, "argv", ["corpactions", "announcements", name, *arguments])
        return main(), *capsys.readouterr()

    return run


def test_json_has_every_entry(announcements):
    status, out, _ = announcements(MT_DIVIDEND + mt564("INTR"), "--json")
    dividend, interest = json.loads(out)

    assert (status, interest["outcome"]) == (0, "ignore")
    assert dividend == {
        **{"at": [1], "place": "message 1, line 1", "outcome": "event", "why": None, "function": "new"},
        **{"isin": SHARE, "symbol": None, "name": "EXAMPLE AG", "new_name": None, "sender": "DEPODEFF"},
        **{"reference": "EVENT7", "official_reference": "XS123", "message_id": "MESSAGE9"},
        **{"type": "ordinary_dividend", "ex_date": "2027-04-12", "currency": "EUR", "terms": {"amount": "1.25"}},
    }


def test_an_empty_list_is_valid_json(announcements):
    assert json.loads(announcements("[]", "--json")[1]) == []


def test_text_counts_what_is_ignored_and_lists_it_when_asked(announcements):
    text = mt564("INTR") + mt564("DVCA", function="WITH")
    short, whole = announcements(text)[1], announcements(text, "--all")[1]

    assert short.endswith("1 complete, 0 for a person, 1 ignored. To list those, use --all.\n")
    assert "It cancels the event EVENT7." in short
    assert ("interest payment" in short, "interest payment" in whole) == (False, True)


def test_the_docs_show_what_it_prints(announcements):
    out = announcements((ROOT / "docs/announcements/list.csv").read_text("utf-8"))[1]

    assert f"list.csv\n{out}```" in (ROOT / "docs/announcements.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (None, "news: No such file"),
        ("<!DOCTYPE a>", "news: Line 1 declares a document type"),
        (f"isin,type,ex_date\n{SHARE},delisting,03/04/2027\n", "Use --date-order 'dmy' or --date-order 'mdy'"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(announcements, text, said):
    status, out, error = announcements(text, "--json")

    assert (status, out) == (2, "")
    assert said in error


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_the_template_can_be_read_and_overwrites_nothing(announcements, name):
    assert announcements(None, "--template", name=name)[0] == 0
    assert "Read as plain table: 6 complete" in announcements(None, name=name)[1]
    assert announcements(None, "--template", name=name)[::2] == (2, f"corpactions: {name}: File exists\n")


@pytest.mark.slow
def test_it_runs_without_django_and_leaves_nothing_behind(tmp_path):
    script = "import sys; sys.modules['django'] = None; from corpactions.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "announcements", str(ROOT / "docs/announcements/list.csv")]
    done = subprocess.run(command, env=command_environment(tmp_path / "data"), cwd=tmp_path, capture_output=True)

    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, b"", [])
