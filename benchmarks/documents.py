"""A large notice's documents, and the lists that members poll, each beside the least that it could cost."""

import csv
import io
from collections.abc import Callable
from functools import partial
from statistics import median

from django.db import connection
from django.test import Client

from benchmarks.market import CUM_PRICE, LAST_CUM_DAY, new_adjustment, open_desk
from benchmarks.timing import settle, timed
from corpactions.members.tokens import create_token
from corpactions.notices.documents.store import formats_of, store
from corpactions.notices.models import Notice
from corpactions.reference.models import Series

_ROUNDS = 3
_LISTS = (
    "/api/v1/non-standard-sizes/",
    "/api/v1/series/",
    "/api/v1/contracts/",
    "/series/",
    "/series/?size=other",
    "/",
)


def documents(series_count: int) -> dict[str, float]:
    """Median seconds to render and store each file of a final notice."""
    desk, seconds = open_desk(), dict[str, list[float]]()
    for size in (10, *[series_count] * _ROUNDS):  # the first only so that no timing pays for imports
        notice = desk.finalise(new_adjustment(desk, size), CUM_PRICE)
        settle()
        work: dict[str, Callable[[], object]] = {name: partial(store, notice, name) for name in formats_of(notice)}
        for name, one in (work | {"floor": partial(_bare_csv, notice)}).items():
            seconds.setdefault(name, []).append(timed(one))
    return {name: median(times[1:]) for name, times in seconds.items()}


def lists(series_count: int) -> dict[str, float]:
    """Median seconds of each list's first page, where every series has its contract's standard size."""
    desk = open_desk()
    new_adjustment(desk, series_count, sizes=("100",))
    token = create_token(user=desk.analyst, name="Benchmark")
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})
    client.force_login(desk.analyst)
    settle()

    def fetch(path: str) -> None:
        if client.get(f"{path}?as_of={LAST_CUM_DAY}" if "/api/" in path else path).status_code != 200:
            raise SystemExit(f"{path} failed.")

    seconds = {path: median(timed(partial(fetch, path)) for _ in range(5)) for path in _LISTS}
    return seconds | {"series": Series.objects.count()}


def _bare_csv(notice: Notice) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT * FROM adjustments_line WHERE calculation_id = %s", [notice.calculation_id])
        csv.writer(io.StringIO()).writerows(cursor.fetchall())
