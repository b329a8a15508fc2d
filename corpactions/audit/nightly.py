"""The nightly verification of what is new and a rolling share of the rest, and how far it has got."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings

from corpactions.audit.chain import sign
from corpactions.audit.models import Entry
from corpactions.audit.operations import operation
from corpactions.audit.shares import Share
from corpactions.audit.verification import verify

VERIFIED = "audit.verified"
_MOST_FINDINGS_KEPT = 200


def last_verification() -> Entry | None:
    return Entry.objects.filter(name=VERIFIED).last()


def verify_tonight(*, when_stored: Callable[[], None]) -> list[str]:
    """The result is itself an entry, and the next night goes on from it."""
    return _verify_and_record(_next_share(), when_stored)


def verify_everything(*, when_stored: Callable[[], None]) -> list[str]:
    """Verifies the whole trail, as on the first night, so the round of parts starts again from it."""
    return _verify_and_record(Share(parts=settings.VERIFICATION_NIGHTS), when_stored)


def _verify_and_record(share: Share, when_stored: Callable[[], None]) -> list[str]:
    head, findings = verify(share=share)
    reason = f"The trail does not verify. Findings: {len(findings):,}" if findings else "The trail verifies"
    kept = findings[:_MOST_FINDINGS_KEPT]
    with operation(
        VERIFIED, reason=reason, head=head, findings=kept, since=share.since, part=share.part, parts=share.parts
    ):
        when_stored()
    return findings


def _next_share() -> Share:
    """Everything, unless the last result was clean and is genuine: a finding must not pass with its share.

    Parts follow the last one, not the calendar, so a night spent switched off skips none.
    """
    parts = settings.VERIFICATION_NIGHTS
    with suppress(Exception):  # a damaged entry is for the verification to report
        if (last := last_verification()) and not last.detail["findings"]:
            before = Entry.objects.filter(number=last.number - 1).values_list("signature", flat=True).first() or ""
            if last.signature == sign(last, last.seals.all(), previous_signature=before):
                since = int(last.detail["head"].partition(":")[0])
                return Share(since, (last.detail.get("part", 0) + 1) % parts, parts)
    return Share(parts=parts)


@dataclass(frozen=True)
class Reach:
    last: Entry
    share: Share
    up_to: int  # the newest entry that it saw
    written_since: int
    all_checked_since: datetime | None


def reach() -> Reach | None:
    """How far verification has got. None until one has ended, or if its entry is damaged."""
    with suppress(AttributeError, TypeError, ValueError):
        verifications = Entry.objects.filter(name=VERIFIED).reverse()
        if last := verifications.first():
            share, up_to = _share_of(last), int(last.detail.get("head", "").partition(":")[0])
            since = Entry.objects.filter(number__gt=up_to).exclude(pk=last.pk).count()
            return Reach(last, share, up_to, since, _start_of_round(list(verifications[: share.parts])))
    return None


def _start_of_round(newest_first: list[Entry]) -> datetime | None:
    """The time of the verification from which on every part has had its turn."""
    parts, seen = _share_of(newest_first[0]).parts, set()
    for entry in newest_first:
        share = _share_of(entry)
        if share.parts == parts:
            seen.add(share.part)
        if share.is_everything or len(seen) == parts:
            return entry.at
    return None


def _share_of(entry: Entry) -> Share:
    return Share(**{name: entry.detail[name] for name in ("since", "part", "parts") if name in entry.detail})
