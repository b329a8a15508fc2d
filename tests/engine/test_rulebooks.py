import re
from datetime import date

import pytest

from corpactions.cli import rules as rules_command
from corpactions.cli.printing import aligned
from corpactions.cli.rules import events_by_rulebook
from corpactions.engine.errors import InputError
from corpactions.engine.rulebooks import load_rulebooks
from corpactions.engine.rules import Rulebook, Rules
from corpactions.errors import Refused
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
        ("eurex", '[authority.sections]\nspilt = { option = "1" }', "did you mean 'split'"),
        ("eurex", '[rules]\nstrike_tick = { value = "0.125", evidence = "assumed" }', "strike_tick: has more decimals"),
        ("hkex", '[rules]\nequalisation = { value = true, evidence = "assumed" }', "equalisation: must be false"),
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
def test_the_docs_explain_each_setting(name):
    assert f"`{name}`" in (ROOT / "docs/rules.md").read_text("utf-8")


def test_the_docs_table_of_events_is_what_the_files_say():
    table = aligned(events_by_rulebook(load_rulebooks(), date.max))

    assert table in (ROOT / "docs/rules.md").read_text("utf-8"), "Paste the output of `corpactions rules`."


def test_the_command_prints_a_rulebook_as_it_is_on_a_day(capsys):
    rules_command.run(["nse", "--on", "2022-06-30"])
    rules_command.run(["nse", "--on", "2022-07-01"])

    assert re.findall(r'dividend_threshold +"(\d)" +documented', capsys.readouterr().out) == ["5", "2"]
    with pytest.raises(Refused, match="did you mean 'eurex'"):
        rules_command.run(["eurx"])


def in_force(name, folder=None):
    return load_rulebooks(folder).in_force(name, on=date(2024, 6, 3))


@pytest.mark.parametrize(("name", "kind"), [("eurex", "close"), ("nasdaq-nordic", "vwap"), ("asx", "vwap")])
def test_a_stored_copy_without_the_kind_of_cum_price_gets_it_from_its_wording(name, kind):
    stored = in_force(name).model_dump(mode="json")
    del stored["rules"]["cum_price_kind"], stored["authority"]

    assert (
        Rulebook.model_validate(stored).rules.cum_price_kind.value == in_force(name).rules.cum_price_kind.value == kind
    )


def test_a_file_that_rewords_the_cum_price_does_not_inherit_its_kind(tmp_path):
    write(tmp_path, "own", "2020-01-01", "eurex", '[wording]\ncum_price_basis = "volume-weighted average price"')

    assert in_force("own", tmp_path).rules.cum_price_kind.value == "vwap"


def test_citations_are_amended_by_event_and_stay_with_their_exchange(tmp_path):
    write(tmp_path, "eurex", "2020-01-01", "eurex", '[authority.sections]\nsplit = { option = "9" }', file="a.toml")
    write(tmp_path, "own", "2020-01-01", "eurex", "", file="b.toml")

    assert set(in_force("eurex", tmp_path).authority.sections) == {"special_dividend", "split"}
    assert in_force("own", tmp_path).authority.document is None
