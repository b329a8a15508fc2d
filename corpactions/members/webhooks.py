"""Posts a message signed as Standard Webhooks specifies."""

import base64
import re
import secrets
import socket
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException
from typing import NamedTuple

from django.utils import timezone
from standardwebhooks import Webhook
from urllib3.exceptions import HTTPError
from urllib3.util import Url, parse_url

from corpactions.errors import Refused
from corpactions.members.connecting import FinalResponse, connect, cut_off
from corpactions.members.connecting import check_address as check_address

DEADLINE_SECONDS = 10
_LONGEST_WAIT = 86400  # seconds, whatever an endpoint asks for


class Answer(NamedTuple):
    status: int
    retry_after: timedelta | None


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
    if re.search("[^!-~]", url.host):
        raise Refused("This is not a web address.")
    with suppress(ValueError):  # a name is checked each time that it is looked up
        check_address(url.host.strip("[]"), scheme=url.scheme)
    return url


def send(address: str, *, signed_with: Sequence[str], message_id: str, body: str) -> Answer:
    """One signature for each secret. A redirect is not followed, and no answer at all is a refusal."""
    url = check_url(address)
    try:
        with closing(HTTPConnection("", 0)) as connection:
            connection.sock, connection.response_class = connect(url), FinalResponse
            connection.sock.settimeout(DEADLINE_SECONDS)
            with cut_off(connection.sock, DEADLINE_SECONDS):
                connection.request("POST", url.request_uri, body.encode(), _headers(url, signed_with, message_id, body))
                with connection.getresponse() as response:
                    return Answer(response.status, _wait_asked_for(response.getheader("Retry-After", "").strip()))
    except ssl.SSLCertVerificationError as error:
        raise Refused(f"The certificate was not accepted: {error.verify_message.rstrip('.')}.") from error
    except (OSError, HTTPException, UnicodeError) as error:
        raise Refused(f"No answer ({_cause(error)}).") from error


def post(address: str, *, secret: str, message_id: str, body: str) -> int:
    """`send`, for a caller who has one secret and wants only the status."""
    return send(address, signed_with=[secret], message_id=message_id, body=body).status


def _cause(error: Exception) -> str:
    """Why a request failed, in words for the member, who cannot read our log."""
    match error:
        case socket.gaierror() | UnicodeError():
            return "the host's name was not found"
        case ConnectionRefusedError():
            return "the connection was refused"
        case TimeoutError():
            return "it took too long"
        case ssl.SSLError():
            return "TLS could not be used"
        case ConnectionError():
            return "the connection was closed, or it took too long"
        case HTTPException():
            return "the reply was not HTTP"
        case _:
            return "the host could not be reached"


def _headers(url: Url, signed_with: Sequence[str], message_id: str, body: str) -> dict[str, str]:
    now = timezone.now()
    return {
        "Host": url.netloc or "",
        "User-Agent": "corpactions",
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(secret).sign(message_id, now, body) for secret in signed_with),
    }


def _wait_asked_for(header: str) -> timedelta | None:
    """The wait that `Retry-After` asks for, in seconds or as a date. Anything else asks for none."""
    try:
        if re.fullmatch("[0-9]+", header):
            seconds = float(header)
        else:
            moment = parsedate_to_datetime(header)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - timezone.now()).total_seconds()
    except (ValueError, OverflowError):
        return None
    return timedelta(seconds=min(seconds, _LONGEST_WAIT)) if seconds > 0 else None
