"""What the environment says, as real processes take it."""

import subprocess
import tomllib

import pytest

from corpactions.audit.operations import log
from corpactions.audit.verification import verify
from corpactions.cli.main import main
from tests.support import ROOT, command_environment, command_line, corpactions

ISSUER = {"CORPACTIONS_OIDC_ISSUER": "https://id.exchange.example"}
CLIENT = {"CORPACTIONS_OIDC_CLIENT_ID": "id", "CORPACTIONS_OIDC_CLIENT_SECRET": "$secret"}


def settings_of(names, folder, **environment):
    script = f"from django.conf import settings as s; print([getattr(s, name) for name in {names}])"
    return corpactions("shell", "-v0", "-c", script, data_dir=folder, **environment).stdout.strip()


@pytest.mark.slow
def test_a_value_that_starts_with_a_dollar_is_taken_as_it_is(tmp_path):
    keys = {"CORPACTIONS_SECRET_KEY": "$one", "CORPACTIONS_AUDIT_KEY": "$two", "CORPACTIONS_METRICS_TOKEN": "$HOME"}
    groups = {"CORPACTIONS_OIDC_AUDITOR_GROUPS": "cn=Audit Team,dc=x;", "CORPACTIONS_OIDC_DRAFTER_GROUPS": "a, b"}
    names = ["SECRET_KEY", "AUDIT_KEY", "METRICS_TOKEN", "OIDC_RP_CLIENT_SECRET", "OIDC_GROUPS"]
    printed = settings_of(names, tmp_path, **keys, **ISSUER, **CLIENT, **groups)

    assert printed.startswith("['$one', '$two', '$HOME', '$secret', {'is_drafter': ['a', 'b']")
    assert "['cn=Audit Team,dc=x']" in printed
    assert not list(tmp_path.glob("*.key"))


@pytest.mark.slow
def test_the_key_that_was_used_in_place_of_such_a_one_is_found(tmp_path):
    (tmp_path / "audit.key").write_text("generated")

    assert settings_of(["FORMER_AUDIT_KEY"], tmp_path, CORPACTIONS_AUDIT_KEY="$two") == "['generated']"


def test_a_trail_goes_on_from_the_former_key_which_then_signs_no_more(db, settings):
    former = settings.AUDIT_KEY
    log("before", reason="With the generated key")
    settings.AUDIT_KEY, settings.FORMER_AUDIT_KEY = "$two", former
    log("after", reason="With the key that was given")
    assert verify().findings == []

    settings.AUDIT_KEY, settings.FORMER_AUDIT_KEY = former, "$two"
    log("forged", reason="With the generated key again")
    settings.AUDIT_KEY, settings.FORMER_AUDIT_KEY = "$two", former
    assert "from 3 to 3, cannot be checked" in verify().findings[0]


@pytest.mark.parametrize(
    ("arguments", "status"), [("setup --help", 0), ("help", 0), ("--version", 0), ("setpu", 2), ("audit verify", 2)]
)
@pytest.mark.slow
def test_asking_or_mistyping_leaves_nothing_in_the_current_folder(tmp_path, arguments, status):
    run = subprocess.run(
        command_line(*arguments.split()), cwd=tmp_path, env=command_environment(""), capture_output=True, text=True
    )

    assert (run.returncode, list(tmp_path.iterdir())) == (status, []), run.stderr


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"CORPACTIONS_TRUSTED_PROXIES": "proxy.example"}, "CORPACTIONS_TRUSTED_PROXIES must hold addresses"),
        ({"CORPACTIONS_VERIFICATION_NIGHTS": "0"}, "CORPACTIONS_VERIFICATION_NIGHTS must be a whole number"),
        ({"CORPACTIONS_OIDC_ISSUER": "http://id.exchange.example"}, "must start with https://"),
        ({"CORPACTIONS_WEBHOOK_NETWORKS": "10.0.0.1/8"}, "CORPACTIONS_WEBHOOK_NETWORKS must hold addresses"),
        ({"CORPACTIONS_LOG_LEVEL": "loud"}, "CORPACTIONS_LOG_LEVEL must be"),
        ({"DATABASE_URL": "postgres://desk:hush/hush@127.0.0.1/x"}, "DATABASE_URL must be written as"),
        ({"REDIS_URL": "redis://:hush#hush@127.0.0.1/0"}, "REDIS_URL must be written as"),
        ({"REDIS_URL": "127.0.0.1:6379"}, "REDIS_URL must be written as"),
        ({"EMAIL_URL": "smtp://desk:hush?hush@127.0.0.1"}, "EMAIL_URL must be written as"),
        ({"EMAIL_URL": "smtp+tls://"}, "EMAIL_URL must be written as"),
        ({"CORPACTIONS_HSTS_PRELOAD": "true"}, "needs CORPACTIONS_HSTS_INCLUDE_SUBDOMAINS"),
        (ISSUER, "needs CORPACTIONS_OIDC_CLIENT_ID"),
        (ISSUER | CLIENT, "needs a role's groups"),
    ],
)
@pytest.mark.slow
def test_a_setting_that_cannot_be_right_is_named(tmp_path, environment, message):
    run = corpactions("check", data_dir=tmp_path, **environment)

    assert (run.returncode, message in run.stderr, "Traceback" in run.stderr) == (2, True, False)
    assert "hush" not in run.stderr


@pytest.mark.slow
def test_a_setting_whose_meaning_is_plain_is_taken(tmp_path):
    folder = tmp_path / "a+b #1"
    environment = {
        "CORPACTIONS_LOG_LEVEL": "error",
        "CORPACTIONS_METRICS_TOKEN": "token\n",
        "CORPACTIONS_ALLOWED_HOSTS": ".exchange.example",
    }
    printed = settings_of(["METRICS_TOKEN", "BASE_URL", "EMAIL_FILE_PATH"], folder, **environment)

    assert printed == str(["token", "https://exchange.example", str(folder / "outbox")])


@pytest.mark.parametrize("arguments", ["--version", "version", "setup --version"])
def test_the_version_is_the_packages_own(monkeypatch, capsys, arguments):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    monkeypatch.setattr("sys.argv", ["corpactions", *arguments.split()])

    assert (main(), capsys.readouterr().out) == (0, f"corpactions {project['version']}\n")


@pytest.mark.parametrize(
    ("chosen", "header"),
    [([], "max-age=31536000"), (["INCLUDE_SUBDOMAINS", "PRELOAD"], "max-age=31536000; includeSubDomains; preload")],
)
@pytest.mark.slow
def test_hsts_reaches_beyond_the_site_only_if_the_operator_chooses(tmp_path, chosen, header):
    environment = {f"CORPACTIONS_HSTS_{name}": "true" for name in chosen} | {"CORPACTIONS_ALLOWED_HOSTS": "testserver"}
    script = "from django.test import Client; print(Client().get('/static/icon.svg', secure=True).headers)"
    run = corpactions("shell", "-c", script, data_dir=tmp_path, **environment)

    assert f"'Strict-Transport-Security': '{header}'" in run.stdout
