import pytest

from corpactions.engine.errors import InputError
from corpactions.engine.rulebooks import load_rulebooks
from corpactions.engine.rules import Rules
from tests.engine.helpers import DIVIDEND, data, option, run
from tests.support import ROOT

THREE_DECIMALS = '[rules]\nstrike_decimals = { value = 3, evidence = "documented" }\n'


def write(folder, name, effective_from, extends, body=THREE_DECIMALS, file="own.toml"):
    (folder / file).write_text(f'name = "{name}"\neffective_from = {effective_from}\nextends = "{extends}"\n{body}')


def test_an_operator_adds_a_rulebook_as_a_file(tmp_path):
    write(tmp_path, "a-market", "2000-01-01", "euronext-amsterdam")
    result = run(data(rulebook="a-market"), tmp_path)

    assert result["series"][0]["strike"] == "39.000"
    assert result["contracts"][1]["successor"]


@pytest.mark.parametrize(("ex_date", "strike"), [("2024-05-31", "39.00"), ("2024-06-03", "39.000")])
def test_a_new_dated_version_applies_from_its_day(tmp_path, ex_date, strike):
    write(tmp_path, "eurex", "2024-06-03", "eurex")

    assert run(data(DIVIDEND | {"ex_date": ex_date}, rulebook="eurex"), tmp_path)["series"][0]["strike"] == strike


def test_an_assumed_rule_can_be_changed_for_all_dates(tmp_path):
    write(tmp_path, "eurex", "2000-01-01", "eurex", '[rules]\nties = { value = "to_even", evidence = "documented" }')
    event = DIVIDEND | {"ex_date": "2026-01-05"}
    result = run(data(event, option(strike="41.40", expiry="2026-06"), rulebook="eurex"), tmp_path)

    assert result["series"][0]["strike"] == "40.36"  # 40.365, under the later shipped version too
    assert "ties" not in result["working"]["assumed"]


def test_an_operator_can_turn_off_an_assumed_formula(tmp_path):
    write(tmp_path, "careful", "2000-01-01", "nasdaq-nordic", '[formulas]\nsplit = "refused"')

    with pytest.raises(InputError, match="does not allow a split"):
        run(data({"type": "split", "old_shares": "1", "new_shares": "2"}, rulebook="careful"), tmp_path)


@pytest.mark.parametrize(
    ("extends", "body", "message"),
    [
        ("eurex", THREE_DECIMALS.replace("strike_decimals", "strike_decimal"), "did you mean 'strike_decimals'"),
        ("eurex", THREE_DECIMALS.replace("3", "-3"), r"rules\.strike_decimals\.value"),
        ("eurex", "[rules]\nstrike_decimals = 3", r"rules\.strike_decimals"),
        ("eurex", '[formulas]\nspilt = "assumed"', "did you mean 'split'"),
        ("eurex", "[rules", "not valid TOML"),
        ("eurx", "", "extends: unknown rulebook"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(tmp_path, extends, body, message):
    write(tmp_path, "own", "2020-01-01", extends, body)

    with pytest.raises(InputError, match=rf"own\.toml.*{message}"):
        load_rulebooks(tmp_path)


def test_two_files_for_one_version_are_refused(tmp_path):
    write(tmp_path, "eurex", "2027-01-04", "eurex", file="a.toml")
    write(tmp_path, "eurex", "2027-01-04", "eurex", file="b.toml")

    with pytest.raises(InputError, match=r"same name and date as a\.toml"):
        load_rulebooks(tmp_path)


@pytest.mark.parametrize("name", Rules.model_fields)
def test_the_docs_give_each_rule_with_the_evidence_of_its_files(name):
    row = next(
        line for line in (ROOT / "docs/rules.md").read_text("utf-8").splitlines() if line.startswith(f"| `{name}`")
    )
    cells = dict(zip(("euronext", "eurex", "nasdaq"), row.split("|")[3:6], strict=True))

    for version in load_rulebooks().versions:
        assert getattr(version.rules, name).evidence in cells[version.name.split("-")[0]]
