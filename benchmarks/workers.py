"""One evening through real Celery workers, to see whether a second one takes its share."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path

from django.conf import settings

from benchmarks.market import CUM_PRICE, LAST_CUM_DAY, new_adjustment, open_desk
from benchmarks.timing import settle, timed
from corpactions.celery import app
from corpactions.jobs.models import Job
from corpactions.notices import batches
from corpactions.notices.models import Notice

_PATIENCE = 900  # seconds


def shared_evening(workers: int, events: int, series_count: int) -> dict[str, object]:
    """Seconds for the workers to calculate and submit, and then to issue and store the documents."""
    desk = open_desk()
    adjustments = [new_adjustment(desk, series_count) for _ in range(events)]
    settle()
    logs = [Path(settings.DATA_DIR, f"worker-{number}.log") for number in range(workers)]

    def calculate() -> None:
        for one in adjustments:
            batches.send_final(
                adjustment=one,
                actor=desk.analyst,
                revision=one.revision,
                cum_price=Decimal(CUM_PRICE),
                component_prices={},
            )
        _wait_for_jobs()

    def issue() -> None:
        for notice in Notice.objects.all():
            batches.send_for_issue(notice=notice, actor=desk.analyst)
        _wait_for_jobs()

    with _broker_and_workers(logs):
        seconds = timed(calculate)
        for notice in Notice.objects.all():
            desk.approve(notice, on=LAST_CUM_DAY)
        seconds += timed(issue)
    if Notice.objects.issued().filter(documents__format="xlsx").count() != events:
        raise SystemExit("A notice or its documents are missing.")
    started = [re.findall(r"Starting (.*), attempt", log.read_text()) for log in logs]
    counts = {word: [sum(word in job for job in jobs) for jobs in started] for word in ("calculate", "store_documents")}
    return {"seconds": seconds, **counts}


def _wait_for_jobs() -> None:
    deadline = time.monotonic() + _PATIENCE
    while Job.objects.filter(state__in=Job.UNFINISHED).exists() and time.monotonic() < deadline:
        time.sleep(0.2)
    if failed := Job.objects.exclude(state=Job.State.DONE).first():
        raise SystemExit(f"{failed} did not finish. {failed.message}")


@contextmanager
def _broker_and_workers(logs: list[Path]) -> Iterator[None]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"
    app.conf.update(CELERY_BROKER_URL=url, CELERY_BROKER_TRANSPORT_OPTIONS={})
    environment = os.environ | {"REDIS_URL": url, "CORPACTIONS_LOG_LEVEL": "INFO"}
    redis = [shutil.which("redis-server") or "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    worker = [
        sys.executable,
        "-m",
        "celery",
        "-A",
        "corpactions.celery",
        "worker",
        "--concurrency=1",
        "--without-mingle",
    ]
    with ExitStack() as running:
        commands = [(redis, Path(os.devnull)), *(([*worker, "-n", log.stem], log) for log in logs)]
        for command, log in commands:
            output = running.enter_context(log.open("w"))
            process = running.enter_context(subprocess.Popen(command, env=environment, stdout=output, stderr=output))
            running.callback(process.terminate)
        for _ in range(_PATIENCE // 10):
            time.sleep(1)
            if len(app.control.ping(timeout=0.5) or []) == len(logs):
                break
        yield
