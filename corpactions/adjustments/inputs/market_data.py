"""Which shares need which days' market data, where imports write it only for those (`--keep needed`)."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.signals import post_save
from django.dispatch import receiver

from corpactions.adjustments.inputs.contracts import contracts_reached
from corpactions.adjustments.models import Adjustment, CorporateAction, FollowUp
from corpactions.engine.errors import InputError
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task
from corpactions.reference.importing.keeping import which_contracts_need
from corpactions.reference.importing.taking import Need, is_unmet, kept_days, meet
from corpactions.reference.models import Contract, Venue

logger = logging.getLogger(__name__)

# A share goes on getting rows for this long after its last cum day. Of that day itself, it gets them at any time.
RECENT = timedelta(days=14)


@receiver(which_contracts_need)
def contracts_needing(*, venue: Venue, day: date, **kwargs: Any) -> set[int]:
    """A share gets every day's rows while there is work to do on it, and then those that a correction reads."""
    adjustments = _with_their_events(venue.adjustments.all())
    at_work = adjustments.filter(_at_work())
    applied_since = adjustments.exclude(_at_work()).filter(
        Q(applied_calculation__trading_day__gte=day - RECENT) | Q(set_cum_day=day), status=Adjustment.Status.APPLIED
    )
    lately = (one for one in applied_since if _was_applied_near(one, day) or day in _days_read(one))
    return _contracts_reached(venue, [*at_work, *lately])


def take_needed_rows(adjustment: Adjustment) -> None:
    """Get from kept files what the adjustment reads. Call it before reading market data, and outside an operation."""
    if need := _need_of(adjustment):
        meet(need)


def take_all_needed_rows() -> None:
    """Takes the kept rows that every event needs, as after a new basket or calendar."""
    keeping = Venue.objects.filter(imports__kept_day__isnull=False).distinct()
    for venue in keeping:
        recent = Q(applied_calculation__trading_day__gte=venue.today() - RECENT)
        for adjustment in _with_their_events(venue.adjustments.filter(_at_work() | recent)):
            try:
                take_needed_rows(adjustment)
            except Refused as refusal:
                logger.error("Could not take the kept market data for %s: %s", adjustment, refusal)


def _take_rows(job: Job) -> None:
    take_needed_rows(Adjustment.objects.get(pk=job.subject_id))


take_rows = job_task(_take_rows, name="corpactions.adjustments.needs.take_rows")  # waiting jobs hold this name


@receiver(post_save, sender=Adjustment)
def _adjustment_saved(instance: Adjustment, **kwargs: Any) -> None:
    """The rows are taken by a job, so that their history names the import and not this change."""
    need = _need_of(instance)
    if need and is_unmet(need) and not take_rows.jobs(instance.pk).filter(state=Job.State.WAITING).exists():
        take_rows.enqueue(instance.pk)


@receiver(post_save, sender=CorporateAction)
def _action_saved(instance: CorporateAction, created: bool, **kwargs: Any) -> None:
    for adjustment in () if created else instance.adjustments.all():
        _adjustment_saved(adjustment)


def _need_of(adjustment: Adjustment) -> Need | None:
    days = kept_days(adjustment.venue).order_by("-trading_day").values_list("trading_day", flat=True)
    if not adjustment.is_live or (latest := days.first()) is None:
        return None
    needed = set(_days_read(adjustment))
    if Adjustment.objects.filter(_at_work(), pk=adjustment.pk).exists():
        needed.add(latest)  # which tells what is open now
    return Need(adjustment.venue, needed, _contracts_reached(adjustment.venue, [adjustment]))


def _at_work() -> Q:
    pending = FollowUp.objects.filter(state__in=FollowUp.PENDING).values("adjustment")
    return Q(status=Adjustment.Status.OPEN) | Q(pk__in=pending)


def _with_their_events(adjustments: QuerySet[Adjustment]) -> QuerySet[Adjustment]:
    return adjustments.select_related("action", "applied_calculation")


def _was_applied_near(adjustment: Adjustment, day: date) -> bool:
    applied = adjustment.applied_calculation
    return applied is not None and abs(applied.trading_day - day) <= RECENT


def _days_read(adjustment: Adjustment) -> Iterator[date]:
    """The last cum day, and the days before a takeover's announcement from which volatilities are implied."""
    venue, action = adjustment.venue, adjustment.action
    if applied := adjustment.applied_calculation:
        yield applied.trading_day
    with suppress(Refused, InputError):  # the adjustment's page says what is wrong with its calendar or rulebook
        yield from filter(None, [adjustment.last_cum_day])
        if day := action.event.announcement:
            rules = venue.rulebook_on(action.ex_date or venue.today()).rules
            yield from venue.calendar.trading_days_before(day, rules.volatility_days.value)


def _contracts_reached(venue: Venue, adjustments: Iterable[Adjustment]) -> set[int]:
    """The contracts that the events reach or follow up, and all others on the same shares."""
    adjustments = list(adjustments)
    if not adjustments:
        return set()
    followed_up = Contract.objects.filter(follow_ups__adjustment__in=adjustments)
    companies = {
        *(one.action.company_id for one in adjustments),
        *(contract.company_id for contracts in contracts_reached(adjustments) for contract in contracts),
        *followed_up.values_list("company", flat=True),
    }
    return set(venue.contracts.filter(company__in=companies).values_list("pk", flat=True))
