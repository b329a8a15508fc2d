"""What the docs print must be what the product does."""

import re
from importlib import import_module

import pytest

from corpactions.cli.main import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
README = PAGES[0].read_text("utf-8")
PYTHON = (ROOT / "docs/python.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def printed(monkeypatch, capsys, *arguments):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("sys.argv", ["corpactions", *arguments])
    main()
    return capsys.readouterr().out


def test_the_readme_shows_what_calculate_prints(monkeypatch, capsys):
    command, shown = re.search(r"(?s)```console\n\$ \S+ (.*?)\n(.*?)```", README).groups()
    output = printed(monkeypatch, capsys, *command.split())

    assert [part in output for part in shown.split("…\n")] == [True, True]


def test_the_readmes_events_by_venue_are_those_of_the_rulebooks(monkeypatch, capsys):
    marks = {"confirmed": "●", "documented": "◐", "assumed": "○", "refused": ""}
    (_, *books), *rows = map(str.split, printed(monkeypatch, capsys, "rules").split("\n\n")[0].splitlines())
    table = re.search(r"(?s)\| Event .*?\n\n", README)[0].lower().replace("shanghai", "sse").strip().splitlines()
    (_, *venues), _, *shown = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table)

    def by_pair(columns, lines):
        return {
            (re.sub(r"\W|_", "", event), re.sub(r"\W", "", column)): marks.get(cell, cell)
            for event, *cells in lines
            for column, cell in zip(columns, cells, strict=True)
        }

    assert by_pair(venues, shown) == by_pair(books, rows)


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"(?s)```python\n(.*?)```", PYTHON)[1], names := {})

    assert names["result"].contracts[0].adjusted


def test_the_public_modules_exist():
    modules = [name for cell in re.findall(r"(?m)^\| (`.*?`) \|", PYTHON) for name in re.findall(r"`(.*?)`", cell)]

    assert len([import_module(f"corpactions.{name}") for name in modules]) > 30
