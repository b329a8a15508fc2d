"""A contract lists no new months from the notice that it is to end, until it ends or the event is cancelled."""

from typing import Any

from django.dispatch import receiver

from corpactions.adjustments.inputs.situation import outcomes_of
from corpactions.adjustments.models import Adjustment
from corpactions.engine.treatments import ClosedOut
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.listing import new_months_wanted
from corpactions.reference.models import Venue


@receiver(new_months_wanted)
def stopped_contracts(venue: Venue, **_: Any) -> dict[int, str]:
    announced = Notice.objects.issued().filter(adjustment__venue=venue, adjustment__status=Adjustment.Status.OPEN)
    latest = {notice.adjustment: notice for notice in announced.select_related("adjustment").order_by("position")}
    stopped = {}
    for adjustment, notice in latest.items():
        assert adjustment is not None
        if not any(contract.treatment in ("closed_out", "restored") for contract in notice.text.contracts):
            continue
        try:
            outcomes = outcomes_of(adjustment)
        except Refused:  # its own page says why, and other contracts' imports must not wait for that
            continue
        for outcome in outcomes:
            if isinstance(outcome.treatment, ClosedOut) and outcome.treatment.stops_new_months:
                event = outcome.situation.event.noun
                stopped[outcome.id] = (
                    f"{outcome.code} lists no new months while the {event} in {notice.number} is open."
                )
    return stopped
