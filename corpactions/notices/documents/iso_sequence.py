"""Where a notice stands among the ISO 20022 messages of its adjustment, which form one chain in the order of issue."""

from typing import NamedTuple

from corpactions.notices.models import Notice


class Place(NamedTuple):
    event_id: str
    notification_type: str
    previous_number: str | None
    is_settled: bool


def has_message(notice: Notice) -> bool:
    """A cancellation advice needs a notification before it, and an information notice gave none."""
    if notice.kind == Notice.Kind.CANCELLATION:
        return bool(notice.text.the_event.words)  # it has none if members never got the terms
    return notice.kind != Notice.Kind.INFORMATION


def takes_back(notice: Notice) -> bool:
    return notice.kind == Notice.Kind.RESCISSION


def cancels(notice: Notice) -> bool:
    """Whether its message is a cancellation advice rather than a notification."""
    return notice.kind == Notice.Kind.CANCELLATION or (takes_back(notice) and notice.called_off)


def place_of(notice: Notice) -> Place:
    """It rests on earlier notices alone, so it is the same whenever the file is made."""
    earlier = Notice.objects.issued().filter(adjustment=notice.adjustment_id).order_by("position")
    if notice.position:
        earlier = earlier.filter(position__lt=notice.position)
    previous, cancellations = None, 0
    for one in filter(has_message, earlier):
        # The standard never revives a cancelled event, so whatever follows begins another.
        previous, cancellations = (None, cancellations + 1) if cancels(one) else (one.number, cancellations)
    # A replacement voids the message before it, but an equalisation notice adds to one that still applies.
    follows_as = "RMDR" if notice.kind == Notice.Kind.EQUALISATION else "REPL"
    return Place(
        event_id=f"ADJ{notice.adjustment_id}" + (f"-{cancellations + 1}" if cancellations else ""),
        notification_type=follows_as if previous else "NEWM",
        previous_number=previous,
        is_settled=notice.kind in (Notice.Kind.FINAL, Notice.Kind.EQUALISATION),
    )
