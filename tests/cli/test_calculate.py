import json
import subprocess
import sys

import pytest

from corpactions.cli.main import main
from tests.support import CASE_FILES, ROOT, case

NOKIA = "euronext-paris-nokia-2016"


@pytest.fixture
def calculate(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["corpactions", "calculate", *map(str, arguments)])
        return main(), *capsys.readouterr()

    return run


def test_it_prints_the_working_and_a_table(calculate):
    status, out, _ = calculate(CASE_FILES[NOKIA])

    assert status == 0
    assert "(5.115 - 0.16 - 0.10) / (5.115 - 0.16)" in out
    assert "applied as 0.97981837" in out
    assert "LC6: left alone, there is no open interest" in out
    assert "CG1-2016-06-C-2.91 2016-06-17 2.91 -> 2.85 58 -> 59 -0.39" in " ".join(out.split())


def test_series_from_a_file_give_the_same_result(calculate):
    series = next(ROOT.glob(f"tests/cases/**/{NOKIA}-series.csv"))

    assert calculate(CASE_FILES[NOKIA], "--json", "--series", series) == calculate(CASE_FILES[NOKIA], "--json")


@pytest.mark.parametrize(
    ("rows", "message"), [("", "no rows"), ("CG1,2016-07,call,,100,5", "series[2].strike: is required")]
)
def test_a_fault_in_the_series_names_their_file(calculate, tmp_path, rows, message):
    series = tmp_path / "series.csv"
    series.write_text(f"contract,expiry,right,strike,size,OI\n{rows}")
    status, _, err = calculate(CASE_FILES[NOKIA], "--series", series)

    assert (status, err.startswith(f"corpactions: {series}"), message in err) == (2, True, True)


def test_a_bare_json_number_keeps_its_digits(calculate, tmp_path):
    path = tmp_path / "input.json"
    path.write_text(json.dumps(case(NOKIA)["input"]).replace('"5.115"', "5.1150"), encoding="utf-16")

    assert json.loads(calculate(path, "--json")[1])["working"]["cum_price"] == "5.1150"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"", "not valid JSON"),
        (b'{"rulebook": "eurex",\n oops}', "line 2"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "must be an object"),
        (b'{"event": "\xe9"}', "UTF-8"),
        (b'{"cum_price": "1", "cum_price": "2"}', "'cum_price' is given twice"),
        (json.dumps(case(NOKIA)["input"]).replace('"5.115"', "NaN").encode(), "cum_price: 'NaN' is not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_2_with_a_message(calculate, tmp_path, content, message):
    path = tmp_path / "input.json"
    if content is not None:
        path.write_bytes(content)
    status, out, err = calculate(path)

    assert (status, out) == (2, "")
    assert "input.json" in err
    assert message in err


def test_it_starts_no_django_and_writes_nothing(tmp_path):
    script = "import sys; from corpactions.cli.main import main; main(); sys.exit('django' in sys.modules)"
    command = [sys.executable, "-c", script, "calculate", CASE_FILES[NOKIA]]
    run = subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, capture_output=True)

    assert (run.returncode, list(tmp_path.iterdir())) == (0, [])
    assert b"0.97981837" in run.stdout
