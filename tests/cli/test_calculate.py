import io
import json
import subprocess
import sys
from decimal import Decimal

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


def test_what_the_locale_cannot_print_is_no_crash(monkeypatch, tmp_path):
    given = json.loads((SAVED / "input.json").read_text().replace("CG1", "CGÉ"))
    (tmp_path / "in.json").write_text(json.dumps(given))
    (tmp_path / "in.csv").write_bytes((SAVED / "clean.csv").read_bytes().replace(b"CG1", "CGÉ".encode()))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["corpactions", "calculate", "in.json", "--series", "in.csv"])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "ascii", write_through=True))

    assert main() == 0
    assert rb"CG\xc9" in printed.getvalue()


SAVED = ROOT / "tests/tabular/saved"
CAUSES = {
    "csv-in-column-a": "all its headings in one cell",
    "expiry-mmyyyy-zero-lost": "dropped its zero",
    "formulas-placeholder-zero": "formula without a saved result",
    "futures-sheet-near-miss": "'Futures' each have the columns needed",
    "heading-sorted-into-data": "above the headings",
    "html-table": "HTML page",
    "months-resaved-first-mixed": "--first-of-month",
    "oi-dash-for-zero": "unknown open interest is not zero",
    "option-symbols": "packed into symbols",
    "sheet-per-kind": "--sheet",
    "spreadsheetml": "XML Spreadsheet 2003",
    "straddle-prefixed": "side by side",
    "straddle-two-row": "side by side",
    "whole-lines-quoted": "all its headings in one cell",
}


def figures(out):
    names = ("old_strike", "strike", "size", "equalisation", "reference_price")
    return [
        (row["contract"], row["expiry"], row["adjusted"], *(row.get(name) and Decimal(row[name]) for name in names))
        for row in json.loads(out)["series"]
    ]


@pytest.mark.parametrize("path", sorted(SAVED.glob("read*/*")), ids=lambda path: path.name)
def test_a_saved_file_gives_the_clean_result_or_names_its_fault(calculate, path):
    status, out, err = calculate(SAVED / "input.json", "--json", "--series", path)

    if path.stem in CAUSES:
        assert (status, CAUSES[path.stem] in err) == (2, True)
    else:
        assert figures(out) == figures(calculate(SAVED / "input.json", "--json", "--series", SAVED / "clean.csv")[1])


def test_a_whole_markets_file_goes_in_with_flags(calculate, tmp_path):
    series = tmp_path / "market.csv"
    rows = ["OPT,CG1,16-Sep-2016,4.8,CE,9,", "FUT,CG1,16-Sep-2016,0,XX,9,", "OPT,ZZ,16-Sep-2016,70,PE,9,"]
    series.write_text("\n".join(["KIND,SYMBOL,EXPIRY_DT,STRIKE_PR,SIDE,OPEN_INT,", *rows, ""]))
    command = (SAVED / "input.json", "--json", "--series", series, "--column", "right=SIDE", "--default", "size=100")

    status, _, err = calculate(*command)
    assert (status, "--only" in err, "--skip-unknown" in err) == (2, True, True)
    _, out, err = calculate(*command, "--only", "KIND=OPT", "--skip-unknown")
    assert [row["strike"] for row in json.loads(out)["series"]] == ["4.70"]
    assert "contracts that are not listed: 1 (row 4): 'ZZ'" in err


@pytest.mark.parametrize("flags", [["--column", "size"], ["--default", "size=1", "--default", "size=2"]])
def test_a_malformed_flag_is_refused(calculate, flags):
    status, _, err = calculate(SAVED / "input.json", "--series", SAVED / "clean.csv", *flags)
    assert (status, flags[0] in err) == (2, True)
