"""Opens the connection for a webhook: to a public address only, directly or through the operator's proxy."""

import base64
import ipaddress
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPException, HTTPResponse
from urllib.parse import unquote

from django.conf import settings
from urllib3.util import Url, parse_url

from corpactions.errors import Refused

CONNECT_SECONDS = 20  # for all of a name's addresses together
_LEAST_SECONDS_EACH = 3

# IPv6 ranges that carry an IPv4 address inside, or are private without Python knowing it.
_DISGUISES = [
    ipaddress.ip_network(name) for name in ("::/96", "::ffff:0:0/96", "64:ff9b::/32", "2002::/16", "fec0::/10")
]


class FinalResponse(HTTPResponse):
    """Python passes over a 100, but would take any other interim answer, such as 103, for the last."""

    def begin(self) -> None:
        super().begin()
        while 102 <= self.status < 200:
            self.headers = None  # type: ignore[assignment]
            super().begin()


def check_address(text: str, *, scheme: str | None) -> None:
    address = ipaddress.ip_address(text)
    if any(address in ipaddress.ip_network(network) for network in settings.WEBHOOK_NETWORKS):
        return
    if not address.is_global or address.is_multicast or any(address in network for network in _DISGUISES):
        raise Refused("Webhooks go to public addresses only, unless the operator allows a network.")
    if scheme != "https":
        raise Refused("A webhook to a public address needs https.")


def connect(url: Url) -> socket.socket:
    """Tries each address of the host in turn. Nothing has been sent yet, so none can get the message twice."""
    host, port = (url.host or "").strip("[]"), url.port or (443 if url.scheme == "https" else 80)
    untried, give_up_at = _addresses(host, port, url.scheme), time.monotonic() + CONNECT_SECONDS
    errors: list[Exception] = []
    while True:
        seconds = max((give_up_at - time.monotonic()) / len(untried), _LEAST_SECONDS_EACH)
        try:
            return _open(untried.pop(0), port, seconds, tls_name=host.rstrip(".") if url.scheme == "https" else None)
        except (OSError, HTTPException, Refused) as error:
            errors.append(error)
        if not untried or time.monotonic() >= give_up_at:
            # A bad certificate must not hide behind an IPv6 address that this machine cannot even reach.
            raise next((error for error in errors if isinstance(error, ssl.SSLError)), errors[0])


@contextmanager
def cut_off(link: socket.socket, seconds: float) -> Iterator[None]:
    """A timeout is per read, so a server that answers drop by drop has to be cut off."""
    with socket.fromfd(link.fileno(), link.family, link.type) as same_link:  # TLS takes over the first handle
        timer = threading.Timer(seconds, _hang_up, [same_link])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def _addresses(host: str, port: int, scheme: str | None) -> list[str]:
    """The very addresses that are checked are used, so that a second look-up cannot give another."""
    if settings.WEBHOOK_PROXY_RESOLVES:
        if scheme != "https":
            raise Refused("A webhook through the exchange's proxy needs https.")
        return [host]
    found = sorted(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda one: one[0])  # IPv4 first
    addresses = list(dict.fromkeys(str(address[0]) for *_, address in found))
    for address in addresses:
        check_address(address, scheme=scheme)
    return addresses


def _open(address: str, port: int, seconds: float, *, tls_name: str | None) -> socket.socket:
    proxy = parse_url(settings.WEBHOOK_PROXY) if settings.WEBHOOK_PROXY else None
    give_up_at = time.monotonic() + seconds
    with ExitStack() as on_failure:
        link = on_failure.enter_context(
            _reach_proxy(proxy, seconds) if proxy else socket.create_connection((address, port), seconds)
        )
        with cut_off(link, give_up_at - time.monotonic()):
            if proxy:
                _tunnel(link, proxy, f"[{address}]:{port}" if ":" in address else f"{address}:{port}")
            if tls_name:
                link = _tls().wrap_socket(link, server_hostname=tls_name)
        on_failure.pop_all()
    return link


def _reach_proxy(proxy: Url, seconds: float) -> socket.socket:
    try:
        return socket.create_connection(((proxy.host or "").strip("[]"), proxy.port or 80), seconds)
    except OSError as error:
        raise Refused("The exchange's proxy did not answer.") from error


def _tunnel(link: socket.socket, proxy: Url, target: str) -> None:
    lines = [f"CONNECT {target} HTTP/1.1", f"Host: {target}"]
    if proxy.auth:
        lines.append(f"Proxy-Authorization: Basic {base64.b64encode(unquote(proxy.auth).encode()).decode()}")
    link.sendall("\r\n".join([*lines, "", ""]).encode())
    with FinalResponse(link, method="CONNECT") as response:
        response.begin()
    if not 200 <= response.status < 300:
        raise Refused(f"The exchange's proxy answered {response.status}.")


def _tls() -> ssl.SSLContext:
    context = ssl.create_default_context()
    if settings.WEBHOOK_CA_FILE:
        context.load_verify_locations(settings.WEBHOOK_CA_FILE)
    return context


def _hang_up(link: socket.socket) -> None:
    with suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
