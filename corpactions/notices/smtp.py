"""Hands a message to the mail server, and reports what it said of each recipient."""

import re
import smtplib
from contextlib import suppress
from typing import Any, NamedTuple

from django.conf import settings
from django.core import checks
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

AUTOMATIC = {"Auto-Submitted": "auto-generated"}  # so that no out-of-office reply comes back

_NO_SERVER = {f"django.core.mail.backends.{name}.EmailBackend" for name in ("filebased", "console", "locmem", "dummy")}

# Replies that are about us, not about a recipient or a message. Many servers keep them back until a recipient is named.
_REFUSES_SENDER = re.compile(
    r"^53[0458] |^\d+ 5\.1\.[78] |authentication (is )?required|not authenticated"
    r"|sender (address )?(rejected|refused|denied|verify)|send.?as.?denied|address is not verified"
    r"|relay(ing)? (access )?(denied|not (permitted|allowed))|unable to relay|client host rejected",
    re.IGNORECASE,
)
_TOO_LARGE = 552


class ServerUnusable(OSError):
    """The mail server is down, or refuses our password or us as the sender. That is the operator's to put right."""


class Rejection(NamedTuple):
    address: str
    reply: str
    is_final: bool  # a 5xx reply says that trying again is no use, and a 4xx one invites it

    @classmethod
    def of(cls, address: str, code: int, words: bytes | str) -> "Rejection":
        text = words.decode(errors="replace") if isinstance(words, bytes) else words
        reply = " ".join(f"{code} {text}".replace("\0", "").split())
        return cls(address, reply[:150], is_final=code >= 500 and not _REFUSES_SENDER.search(reply))


def hand_over(message: EmailMessage) -> list[Rejection]:
    """Send a message, and give the recipients who will not get it. Raises `ServerUnusable` if nobody could."""
    backend = get_connection()
    if not isinstance(backend, EmailBackend):
        message.send()
        return []
    try:
        backend.open()
        assert backend.connection is not None
        return _submit(backend.connection, message)
    except smtplib.SMTPResponseException as error:
        reply = Rejection.of("", error.smtp_code, error.smtp_error).reply
        raise ServerUnusable(f"The mail server refuses us: {reply}") from error
    except OSError as error:
        raise ServerUnusable(f"The mail server cannot be used ({type(error).__name__}).") from error
    finally:
        with suppress(OSError):  # a clumsy goodbye must not have an accepted message sent again
            backend.close()


def _submit(server: smtplib.SMTP, message: EmailMessage) -> list[Rejection]:
    """Django's own sending drops the server's list of refused recipients, unless it names them all."""
    recipients, rejections = {}, []
    for address in message.recipients():
        try:
            recipients[sanitize_address(address, "utf-8")] = address
        except ValueError:
            rejections.append(Rejection(address, "This is not an e-mail address.", is_final=True))
    if not recipients:
        return rejections
    sender = sanitize_address(message.from_email, "utf-8")
    data = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
    refused: dict[str, tuple[int, Any]]
    try:
        refused = server.sendmail(sender, list(recipients), data)
    except smtplib.SMTPRecipientsRefused as error:
        # After a 421 the server hangs up, so those whom it had accepted get nothing either.
        refused = dict.fromkeys(recipients, (421, "The server closed the connection.")) | error.recipients
    except (smtplib.SMTPSenderRefused, smtplib.SMTPDataError) as error:
        if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != _TOO_LARGE:
            raise
        refused = dict.fromkeys(recipients, (error.smtp_code, error.smtp_error))
    by_server = [Rejection.of(recipients[address], *reply) for address, reply in refused.items()]
    if len(by_server) == len(recipients) and all(_REFUSES_SENDER.search(one.reply) for one in by_server):
        raise smtplib.SMTPResponseException(*next(iter(refused.values())))
    return rejections + by_server


def check_mail_settings(**kwargs: Any) -> list[checks.CheckMessage]:
    """Warns, in `check --deploy`, of mail settings that cannot work."""
    found: list[checks.CheckMessage] = []
    if settings.EMAIL_BACKEND in _NO_SERVER:
        found.append(
            checks.Warning(
                "No mail server is set, so no e-mail reaches approvers or members, though it counts as sent.",
                hint="Set EMAIL_URL, such as smtp+tls://user:password@host:587.",
                id="notices.W001",
            )
        )
    if "@" not in settings.DEFAULT_FROM_EMAIL or settings.DEFAULT_FROM_EMAIL.rstrip(">").endswith("@localhost"):
        found.append(
            checks.Warning(
                f"E-mail comes from {settings.DEFAULT_FROM_EMAIL}, which other mail servers are likely to refuse.",
                hint="Set CORPACTIONS_FROM_EMAIL to an address of the exchange.",
                id="notices.W002",
            )
        )
    if not re.match("https?://[^*]+$", settings.BASE_URL):
        found.append(
            checks.Warning(
                f"Links begin with {settings.BASE_URL}, which leads nowhere. ISO 20022 files keep them for good.",
                hint="Set CORPACTIONS_BASE_URL to the site's address, with https://.",
                id="notices.W003",
            )
        )
    return found
