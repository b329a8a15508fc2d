"""How far the verifications have got."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from corpactions.audit.models import Entry
from corpactions.audit.nightly import VERIFIED
from corpactions.audit.shares import Share


@dataclass(frozen=True)
class Reach:
    last: Entry
    share: Share
    up_to: int  # the newest entry that it saw
    written_since: int
    all_checked_since: datetime | None


def reach() -> Reach | None:
    """None until a verification has ended, and if its entry is damaged: the auditor's page must still open."""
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
