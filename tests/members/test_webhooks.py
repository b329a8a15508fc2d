"""One webhook, against receivers and a proxy on loopback."""

import socket
import ssl
from datetime import timedelta
from email.utils import format_datetime

import pytest
import trustme
from django.utils import timezone

from corpactions.errors import Refused
from corpactions.members import connecting, webhooks
from tests.endpoint import Endpoint, Proxy
from tests.support import corpactions

NAME = "hooks.firm.example"


def send(address):
    return webhooks.send(address, signed_with=[webhooks.new_secret()], message_id="1", body="{}")


@pytest.fixture
def addresses(monkeypatch, settings):
    """What every name under .example stands for."""
    found, look_up = ["127.0.0.1"], socket.getaddrinfo
    settings.WEBHOOK_NETWORKS = ["127.0.0.0/30"]

    def getaddrinfo(host, *given, **options):
        hosts = found if host.endswith(".example") else [host]
        return [row for one in hosts for row in look_up(one, *given, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    return found


@pytest.fixture
def secure(addresses, settings, tmp_path):
    """A receiver with a certificate for NAME, from an authority that the operator trusts."""
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(NAME).configure_cert(context)
    settings.WEBHOOK_CA_FILE = str(tmp_path / "authority.pem")
    authority.cert_pem.write_to_path(settings.WEBHOOK_CA_FILE)
    with Endpoint(context) as running:
        running.url = f"https://{NAME}:{running.server_port}"
        yield running


@pytest.fixture
def proxy(secure, settings):
    with Proxy(secure) as running:
        settings.WEBHOOK_PROXY = f"http://desk:p%40ss@127.0.0.1:{running.server_port}"
        yield running


def test_over_tls_only_a_trusted_certificate_for_the_name_is_accepted(secure, settings):
    assert send(f"{secure.url}/hook?key=1").status == 204
    with pytest.raises(Refused, match="certificate was not accepted: Hostname mismatch"):
        send(secure.url.replace("hooks", "other"))
    settings.WEBHOOK_CA_FILE = ""
    with pytest.raises(Refused, match="certificate was not accepted: unable to get local issuer"):
        send(secure.url)

    ((path, headers, _),) = secure.received
    assert (path, headers["Host"]) == ("/hook?key=1", f"{NAME}:{secure.server_port}")


@pytest.mark.parametrize("first", ["refuses", "is silent"])
def test_the_next_address_of_a_name_is_tried(secure, addresses, monkeypatch, first):
    monkeypatch.setattr(connecting, "CONNECT_SECONDS", 4)
    monkeypatch.setattr(connecting, "_LEAST_SECONDS_EACH", 1)
    addresses.insert(0, "127.0.0.2")
    with socket.socket() as broken:
        broken.bind(("127.0.0.2", secure.server_port))
        if first == "is silent":
            broken.listen()
        assert send(secure.url).status == 204
        addresses.pop()
        monkeypatch.setattr(connecting, "CONNECT_SECONDS", 0)
        with pytest.raises(Refused, match="No answer"):
            send(secure.url)
    assert len(secure.received) == 1


@pytest.mark.parametrize("place", [0, 1])
def test_a_bad_certificate_is_reported_though_another_address_is_dead(secure, addresses, place):
    addresses.insert(place, "127.0.0.2")
    with socket.socket() as dead:
        dead.bind(("127.0.0.2", secure.server_port))
        with pytest.raises(Refused, match="certificate was not accepted: Hostname mismatch"):
            send(secure.url.replace("hooks", "other"))


def test_the_member_is_told_in_words_why_there_was_no_answer(endpoint):
    with pytest.raises(Refused, match="TLS could not be used"):
        send(endpoint.url.replace("http", "https"))
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        with pytest.raises(Refused, match="the connection was refused"):
            send(f"http://127.0.0.1:{dead.getsockname()[1]}/")


@pytest.mark.parametrize("interim", [[103], [100, 102, 103, 103]])
def test_interim_answers_are_passed_over(secure, interim):
    secure.interim, secure.status, secure.headers = interim, 429, {"Retry-After": "7"}

    assert send(secure.url) == (429, timedelta(seconds=7))


def test_interim_answers_without_end_are_cut_off(secure, monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 0.3)

    with pytest.raises(Refused, match="No answer"):
        send(f"{secure.url}/stall")


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("9" * 400, 86400), ("0", None), ("-5", None), ("soon", None), ("Sun, 06 Nov 1994 08:49:37 GMT", None)],
    ids=lambda value: str(value)[:10],
)
def test_a_senseless_retry_after_does_no_harm(endpoint, header, seconds):
    endpoint.status, endpoint.headers = 503, {"Retry-After": header}

    assert send(endpoint.url) == (503, seconds and timedelta(seconds=seconds))


def test_retry_after_may_be_a_date(endpoint):
    endpoint.headers = {"Retry-After": format_datetime(timezone.now() + timedelta(hours=2), usegmt=True)}

    assert timedelta(hours=1) < send(endpoint.url).retry_after <= timedelta(hours=2)


def test_a_proxy_is_given_the_checked_address_and_the_certificate_is_still_checked(secure, proxy, settings):
    assert send(secure.url).status == 204
    assert proxy.asked == [(f"127.0.0.1:{secure.server_port}", "Basic ZGVzazpwQHNz")]
    assert "Proxy-Authorization" not in secure.received[0][1]

    with pytest.raises(Refused, match="Hostname mismatch"):
        send(secure.url.replace("hooks", "other"))
    settings.WEBHOOK_NETWORKS = []
    with pytest.raises(Refused, match="public addresses only"):
        send(secure.url)
    assert len(proxy.asked) == 2


def test_a_proxy_that_looks_names_up_is_given_the_name(secure, proxy, addresses, settings):
    settings.WEBHOOK_PROXY_RESOLVES = True
    addresses.clear()

    assert send(secure.url).status == 204
    with pytest.raises(Refused, match="needs https"):
        send(secure.url.replace("https", "http"))
    with pytest.raises(Refused, match="not a web address"):
        send(secure.url.replace("hooks", "two\r\nlines"))
    assert [target for target, _ in proxy.asked] == [f"{NAME}:{secure.server_port}"]


def test_a_proxys_refusal_is_not_taken_for_the_endpoints(secure, proxy):
    proxy.status = 410

    with pytest.raises(Refused, match="proxy answered 410"):
        send(secure.url)
    assert secure.received == []


@pytest.mark.parametrize(
    ("name", "value"),
    [("PROXY", "http://desk:hidden@127.0.0.1:port"), ("PROXY_RESOLVES", "true"), ("CA_FILE", __file__)],
)
def test_a_wrong_setting_is_named_at_the_start(tmp_path, name, value):
    run = corpactions("check", data_dir=tmp_path, **{f"CORPACTIONS_WEBHOOK_{name}": value})

    assert (run.returncode, f"CORPACTIONS_WEBHOOK_{name} " in run.stderr, "hidden" in run.stderr) == (2, True, False)
