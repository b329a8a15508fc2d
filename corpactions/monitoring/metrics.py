"""Every figure is read from the database, so any web process gives the same. None names a company."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime

from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from corpactions.adjustments.deadlines import open_and_near
from corpactions.audit.models import Waits
from corpactions.audit.nightly import last_verification
from corpactions.audit.schema import pending_migrations
from corpactions.audit.turns import writers_waiting
from corpactions.jobs.models import Heartbeat, Job
from corpactions.members.failures import mail_held_up_since
from corpactions.members.models import Delivery, Subscription
from corpactions.reference.calendars.ending import WARNING_DAYS, calendars_in_use
from corpactions.reference.models import Venue


class Installation(Collector):
    def collect(self) -> Iterable[Metric]:
        pending = pending_migrations()
        migrations = GaugeMetricFamily("corpactions_pending_migrations", "What `setup` has yet to apply.", pending)
        if pending:  # the other figures may need columns that are not there yet
            return [migrations]
        return [
            migrations,
            *_jobs(),
            _undelivered(),
            _mail_held_up(),
            _overdue_notices(),
            _calendars(),
            *_writers_lock(),
            *_verification(),
        ]


def _jobs() -> Iterator[Metric]:
    states = [*Job.UNFINISHED, Job.State.FAILED]
    found = dict(Job.objects.filter(state__in=states).order_by().values_list("state").annotate(Count("pk")))
    jobs = GaugeMetricFamily("corpactions_jobs", "Jobs that are waiting, running or have failed.", labels=["state"])
    for state in states:
        jobs.add_metric([state.value], found.get(state, 0))
    yield jobs
    oldest = Job.objects.filter(state__in=Job.UNFINISHED).aggregate(at=Min("created_at"))["at"]
    age = (timezone.now() - oldest).total_seconds() if oldest else 0
    yield GaugeMetricFamily("corpactions_oldest_job_age_seconds", "The age of the oldest unfinished job.", age)
    swept = _timestamp(Heartbeat.objects.values_list("at", flat=True).first())
    yield GaugeMetricFamily("corpactions_last_sweep_timestamp_seconds", "When a worker last swept, or 0.", swept)


def _undelivered() -> Metric:
    states = [state for state in Delivery.State.values if state != Delivery.State.DELIVERED]
    wanted = Delivery.objects.filter(
        state__in=states, subscription__is_active=True, subscription__member__is_active=True
    )
    counted = wanted.order_by().values_list("subscription__channel", "state").annotate(Count("pk"))
    found = {(channel, state): count for channel, state, count in counted}
    messages = GaugeMetricFamily(
        "corpactions_undelivered_messages", "Messages that a member has not had.", labels=["channel", "state"]
    )
    for channel in Subscription.Channel.values:
        for state in states:
            messages.add_metric([channel, state], found.get((channel, state), 0))
    return messages


def _mail_held_up() -> Metric:
    since = mail_held_up_since()
    return GaugeMetricFamily(
        "corpactions_mail_held_up_seconds",
        "For how long the mail server has been down or refused us, while e-mail to members waits.",
        (timezone.now() - since).total_seconds() if since else 0,
    )


def _overdue_notices() -> Metric:
    now = timezone.now()
    late = Counter(one.venue.code for one in open_and_near(now) if (late_at := one.final_late_at) and late_at <= now)
    overdue = GaugeMetricFamily(
        "corpactions_overdue_notices", "Final notices that are late, as on the Today page.", labels=["venue"]
    )
    for code in Venue.objects.values_list("code", flat=True):
        overdue.add_metric([code], late[code])
    return overdue


def _calendars() -> Metric:
    left = GaugeMetricFamily(
        "corpactions_calendar_days_left",
        f"Days to the confirmed end of each calendar that is in use. Today warns from {WARNING_DAYS} down.",
        labels=["calendar"],
    )
    for one in calendars_in_use():
        left.add_metric([one.calendar.code], one.days_left)
    return left


def _writers_lock() -> Iterator[Metric]:
    waits = list(Waits.objects.all())
    bounds = {str(bound / 1000): bound for bound in Waits.BOUNDS} | {"+Inf": Waits.LONGER}
    yield HistogramMetricFamily(
        "corpactions_writers_lock_wait_seconds",
        "Waits for the writers' lock, by operations that found it taken and then committed.",
        buckets=[(name, sum(row.count for row in waits if row.up_to <= bound)) for name, bound in bounds.items()],
        sum_value=sum(row.total for row in waits) / 1000,
    )
    if (waiting := writers_waiting()) is not None:
        yield GaugeMetricFamily("corpactions_writers_waiting", "Operations that wait for the lock now.", waiting)


def _verification() -> Iterator[Metric]:
    last = last_verification()
    yield GaugeMetricFamily(
        "corpactions_last_verification_timestamp_seconds",
        "When the nightly verification last ended, or 0.",
        _timestamp(last.at if last else None),
    )
    yield GaugeMetricFamily(
        "corpactions_last_verification_findings",
        "What it found, counted up to 200.",
        len(last.detail.get("findings", ())) if last else 0,
    )


def _timestamp(moment: datetime | None) -> float:
    return moment.timestamp() if moment else 0
