"""Posts a message signed as Standard Webhooks specifies, to a public address only."""

import base64
import ipaddress
import secrets
import socket
import threading
from contextlib import closing, suppress
from http.client import HTTPException

from django.conf import settings
from django.utils import timezone
from standardwebhooks import Webhook
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import HTTPError
from urllib3.util import Url, parse_url

from corpactions.errors import Refused

DEADLINE_SECONDS = 10

# IPv6 ranges that carry an IPv4 address inside, or are private without Python knowing it.
_DISGUISES = [
    ipaddress.ip_network(name) for name in ("::/96", "::ffff:0:0/96", "64:ff9b::/32", "2002::/16", "fec0::/10")
]


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def check_url(text: str) -> Url:
    """What can be told without looking the host up."""
    try:
        url = parse_url(text)
    except HTTPError:
        raise Refused("This is not a web address.") from None
    if url.scheme not in ("http", "https") or not url.host or url.auth:
        raise Refused("Give an https:// address, with no user name or password in it.")
    with suppress(ValueError):  # a name is checked each time that it is looked up
        check_address(url.host.strip("[]"), scheme=url.scheme)
    return url


def check_address(text: str, *, scheme: str | None) -> None:
    address = ipaddress.ip_address(text)
    if any(address in ipaddress.ip_network(network) for network in settings.WEBHOOK_NETWORKS):
        return
    if not address.is_global or address.is_multicast or any(address in network for network in _DISGUISES):
        raise Refused("Webhooks go to public addresses only, unless the operator allows a network.")
    if scheme != "https":
        raise Refused("A webhook to a public address needs https.")


def post(address: str, *, secret: str, message_id: str, body: str) -> int:
    """Gives the status of the one answer: a redirect is not followed, and no proxy is used."""
    url, now = check_url(address), timezone.now()
    headers = {
        "Host": url.netloc or "",
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, now, body),
    }
    try:
        with closing(_connect(url)) as connection:
            # A timeout is per read, so a server that answers drop by drop has to be cut off.
            cut_off = threading.Timer(DEADLINE_SECONDS, _hang_up, [connection.sock])
            cut_off.start()
            try:
                connection.request("POST", url.request_uri, body.encode(), headers, preload_content=False)
                with connection.getresponse() as response:
                    return response.status
            finally:
                cut_off.cancel()
    except (OSError, HTTPError, HTTPException) as error:
        raise Refused(f"No answer ({type(error).__name__}).") from error


def _connect(url: Url) -> HTTPConnection:
    """To the very address that was checked, so that a second look-up cannot give another."""
    host, port = (url.host or "").strip("[]"), url.port or (443 if url.scheme == "https" else 80)
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    addresses = [str(address[0]) for *_, address in sorted(found)]  # IPv4 first
    for address in addresses:
        check_address(address, scheme=url.scheme)
    connection = (
        HTTPSConnection(addresses[0], port, timeout=DEADLINE_SECONDS, server_hostname=host)
        if url.scheme == "https"
        else HTTPConnection(addresses[0], port, timeout=DEADLINE_SECONDS)
    )
    connection.connect()
    return connection


def _hang_up(link: socket.socket) -> None:
    with suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
