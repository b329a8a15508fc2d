"""Each measure runs in a process of its own, on the scratch database that its environment names."""

import json
import resource
import sys
from collections.abc import Callable
from functools import partial
from statistics import median

from django.core.management import call_command
from django.test import Client

from benchmarks import floors
from benchmarks.desk_pages import desk_pages, fill_desk
from benchmarks.documents import documents, lists
from benchmarks.market import CUM_PRICE, LAST_CUM_DAY, new_adjustment, open_desk
from benchmarks.polling import polling
from benchmarks.timing import peak_megabytes, settle, timed
from benchmarks.venue_measures import VENUE_MEASURES
from benchmarks.verifying import verifying
from benchmarks.workers import shared_evening
from corpactions.adjustments.models import Adjustment
from corpactions.celery import app
from corpactions.jobs.models import Job
from corpactions.jobs.running import due_jobs
from corpactions.notices import workflow
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.models import Notice
from corpactions.reference.importing.running import apply_at_once, new_import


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
    return seconds | {"megabytes": peak_megabytes()}


def importing(rows: int) -> dict[str, float]:
    """One CSV file of new series, each with its market data; then a sorted page of the list that they make."""
    desk = open_desk()
    contract = new_adjustment(desk, 2).contracts.get()
    lines = (f"{contract},2027-{n % 12 + 1:02},C,{n // 12 + 1}.50,100,{n % 900},{n % 30}.25\n" for n in range(rows))
    data = "".join(["contract,expiry,right,strike,size,OI,settlement\n", *lines]).encode()
    source = new_import(
        actor=desk.analyst, venue=contract.venue, kind="series", file_name="a.csv", data=data, trading_day=LAST_CUM_DAY
    )
    seconds = timed(partial(apply_at_once, source, dry_run=False))
    client = Client(SERVER_NAME="localhost")
    client.force_login(desk.analyst)
    if client.get("/series/").status_code != 200 or source.preview.get("new") != rows:
        raise SystemExit("The import or the list failed.")
    page = timed(partial(client.get, "/series/", {"sort": "-strike", "page": "100"}))
    return {"import": seconds, "page": page, "megabytes": peak_megabytes()}


def typesetter() -> float:
    """Measured from a small process, because a child's peak counts what its parent held when it started."""
    render_pdf(Notice.objects.issued().latest("position"))
    return peak_megabytes(resource.RUSAGE_CHILDREN)


def main() -> None:
    call_command("migrate", verbosity=0)
    measures: list[Callable[..., object]] = [side_by_side, library, prepare, evening, typesetter, importing, polling]
    measures += [fill_desk, desk_pages, documents, lists, shared_evening, verifying, *VENUE_MEASURES]
    measure = next(measure for measure in measures if measure.__name__ == sys.argv[1])
    print(json.dumps(measure(*map(int, sys.argv[2:]))))
