"""Each measure runs in a process of its own, on the scratch database that its environment names."""

import json
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from django.core.management import call_command
from django.db import connection

from benchmarks import floors
from benchmarks.market import CUM_PRICE, LAST_CUM_DAY, new_adjustment, open_desk
from benchmarks.polling import polling
from corpactions.adjustments.models import Adjustment
from corpactions.celery import app
from corpactions.jobs.models import Job
from corpactions.jobs.running import due_jobs
from corpactions.notices import workflow


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def settle() -> None:
    """Start every timing alike: statistics up to date, and nothing left to write out."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "PRAGMA wal_checkpoint(TRUNCATE)")


def side_by_side(series_count: int, rounds: int) -> dict[str, float]:
    """Median seconds of the product and of its floor, each on a company of its own in every round."""
    desk, seconds = open_desk(), dict[str, list[float]]()

    def measure(name: str, work: Callable[[], object]) -> None:
        settle()
        seconds.setdefault(name, []).append(timed(work))

    desk.finalise(new_adjustment(desk, 10), CUM_PRICE)  # so that no timing pays for imports
    for _ in range(rounds):
        real, twin = new_adjustment(desk, series_count), new_adjustment(desk, series_count)
        desk.calculate(twin, CUM_PRICE)
        measure("calculate", partial(desk.calculate, real, CUM_PRICE))
        notice = desk.approve(desk.submit(real, "final", on=LAST_CUM_DAY), on=LAST_CUM_DAY)
        measure("apply", partial(workflow.issue, notice=notice, actor=desk.analyst, today=LAST_CUM_DAY))
        measure("apply floor", partial(floors.bare_apply, twin.calculations.get()))
        measure("calculate floor", partial(floors.bare_read_and_insert, twin.calculations.get()))
    return {name: median(times) for name, times in seconds.items()}


def library(series_count: int) -> float:
    desk = open_desk()
    adjustment = new_adjustment(desk, series_count)
    desk.calculate(adjustment, CUM_PRICE)
    settle()
    return timed(partial(floors.library_apply, adjustment.calculations.get()))


def prepare(events: int, series_count: int) -> None:
    desk = open_desk()
    for _ in range(events):
        new_adjustment(desk, series_count)
    settle()


def evening() -> dict[str, float]:
    """Take every open event from its cum price to its stored documents, one after another."""
    desk, seconds = open_desk(), {}
    open_ones = Adjustment.objects.filter(status=Adjustment.Status.OPEN)
    seconds["notices"] = timed(lambda: [desk.finalise(adjustment, CUM_PRICE) for adjustment in open_ones])
    seconds["documents"] = timed(lambda: [app.tasks[job.task](job.pk) for job in due_jobs()])
    if Job.objects.exclude(state=Job.State.DONE).exists():
        raise SystemExit("A job did not finish.")
    kilobytes = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return seconds | {"megabytes": kilobytes / 1024 ** (2 if sys.platform == "darwin" else 1)}


def main() -> None:
    call_command("migrate", verbosity=0)
    measures: list[Callable[..., object]] = [side_by_side, library, prepare, evening, polling]
    measure = next(measure for measure in measures if measure.__name__ == sys.argv[1])
    print(json.dumps(measure(*map(int, sys.argv[2:]))))
