"""Today and the evening sheet on a busy day, beside the list of notices."""

from datetime import date, timedelta
from functools import partial
from itertools import product
from statistics import median
from typing import Any

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks.market import CUM_PRICE, new_adjustment, open_desk
from benchmarks.timing import settle, timed
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.adjustments.timeline.turns import Timeline
from corpactions.audit.chain import digest_of
from corpactions.audit.operations import log, operation
from corpactions.cli.demo.desk import Desk
from corpactions.notices.content.compose import compose
from corpactions.notices.models import Notice
from corpactions.reference.models import Venue

_SERIES_ON_THE_SHEET, _SERIES_ELSEWHERE = 200, 4
_YEARS, _PAST_EVENTS_A_SHARE = 10, 5
_ROUNDS = 7


def fill_desk(rows: int, still_open: int) -> None:
    """A sheet with rows at every stage, open adjustments for the next half year, and ten years of notices."""
    desk, day = open_desk(), _evening()
    calendar = Venue.objects.get(code="euronext-paris").calendar
    ahead = [
        new_adjustment(desk, _SERIES_ELSEWHERE, last_cum_day=calendar.add_trading_days(day, 2 + number % 125))
        for number in range(still_open)
    ]
    on_sheet = [new_adjustment(desk, _SERIES_ON_THE_SHEET, last_cum_day=day) for _ in range(rows)]
    _announce(desk, [*ahead, *on_sheet])
    for number, adjustment in enumerate(on_sheet):
        if stage := number % 5:
            desk.calculate(adjustment, CUM_PRICE)
        if stage >= 2:
            notice = desk.submit(adjustment, "final", on=day)
        if stage == 3:
            desk.approve(notice, on=day)
        if stage == 4:
            desk.issue(notice, on=day)
    _copy_into_the_past(Notice.objects.issued().filter(kind=Notice.Kind.FINAL)[0], [*ahead, *on_sheet])
    settle()


def desk_pages() -> dict[str, Any]:
    """The median seconds and the queries of each page, for an approver and just after a write."""
    client = Client(SERVER_NAME="localhost")
    client.force_login(open_desk().approver)
    paths = {"notices": "/notices/", "sheet": f"/evening/?day={_evening()}", "today": "/"}
    seconds: dict[str, list[float]] = {name: [] for name in paths}
    queries = {}
    for name, path in paths.items():
        with CaptureQueriesContext(connection) as asked:
            if client.get(path).status_code != 200:
                raise SystemExit(f"{path} failed.")
        queries[name] = len(asked)
    for _, (name, path) in product(range(_ROUNDS), paths.items()):
        log("benchmark.wrote", reason="The desk is at work")
        seconds[name].append(timed(partial(client.get, path)))
    medians = {name: median(times) for name, times in seconds.items()}
    return {"seconds": medians, "queries": queries, "issued": Notice.objects.issued().count()}


def _evening() -> date:
    venue = Venue.objects.get(code="euronext-paris")
    return venue.calendar.trading_day_before(venue.today() + timedelta(days=1))


def _announce(desk: Desk, adjustments: list[Adjustment]) -> None:
    """Store each one's preliminary notice as issued. The workflow would typeset hundreds of them first."""
    today, notices = timezone.localdate(), []
    with operation("benchmark.announced", reason="Announced the events for the benchmark") as running:
        for position, turn in enumerate(Timeline(adjustments).turns, 1):
            notice = Notice(adjustment=turn.adjustment, kind=Notice.Kind.PRELIMINARY, drafted_by=desk.analyst)
            notice.content = compose(notice, None, today=today, turn=turn).stored()
            notice.content_digest, notice.approved_by = digest_of(notice.content), desk.approver
            notice.state, notice.position, notice.number = Notice.State.ISSUED, position, f"P{position}"
            notice.issued_on, notice.issued_at = today, running.at
            notice.index()
            notices.append(notice)
        Notice.objects.bulk_create(notices)


def _copy_into_the_past(final: Notice, on_shares: list[Adjustment]) -> None:
    """Give each share earlier events, as copies of one with its two notices. Their series have long expired."""
    assert final.cites is not None
    assert final.calculation is not None
    model, position = final.calculation, Notice.objects.issued().count()
    pairs = list(product(range(_PAST_EVENTS_A_SHARE), Timeline(on_shares).turns))
    days = [
        model.ex_date - timedelta(days=365 * _YEARS * (len(pairs) - at) // len(pairs) + 30) for at in range(len(pairs))
    ]
    with operation("benchmark.copied", reason="Copied events into the past for the benchmark") as running:
        actions = CorporateAction.objects.bulk_create(
            _copy(turn.action, ex_date=day) for (_, turn), day in zip(pairs, days, strict=True)
        )
        adjustments = Adjustment.objects.bulk_create(Adjustment(action=one, venue=final.venue) for one in actions)
        runs = []
        for (_, turn), adjustment, day in zip(pairs, adjustments, days, strict=True):
            own = turn.situation.model_dump(mode="json", include={"event", "contracts", "companies"})
            dates = {"ex_date": day, "trading_day": day - timedelta(days=1)}
            copied = {"adjustment": adjustment, "inputs": model.inputs | own, "as_of_entry": running.number}
            runs.append(_copy(model, **copied, **dates, needs_equalisation=False, line_count=0))
        for adjustment, run in zip(adjustments, Calculation.objects.bulk_create(runs), strict=True):
            adjustment.status, adjustment.applied_calculation = Adjustment.Status.APPLIED, run
        Adjustment.objects.bulk_update(adjustments, ["status", "applied_calculation"], batch_size=200)
        Notice.objects.bulk_create(
            (
                _copy(
                    notice,
                    adjustment=run.adjustment,
                    calculation=run if notice is final else None,
                    cites=None,
                    position=position + at,
                    number=f"H{at}",
                    issued_on=run.trading_day,
                )
                for at, (run, notice) in enumerate(product(runs, (final.cites, final)), 1)
            ),
            batch_size=200,
        )


def _copy(row: Any, **changes: Any) -> Any:
    fields = {
        field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields if not field.primary_key
    }
    new = type(row)(**fields)
    for name, value in changes.items():
        setattr(new, name, value)
    return new
