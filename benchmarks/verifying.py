"""A whole verification without the planner's statistics and with them, and a later night's."""

from django.db import connection

from benchmarks.market import new_adjustment, open_desk
from benchmarks.timing import settle, timed
from corpactions.audit.nightly import verify_tonight
from corpactions.audit.verification import verify

_IMPORTS = 30
_NIGHTS = 10


def verifying(series_count: int) -> dict[str, float]:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f'ALTER TABLE "{table}" SET (autovacuum_enabled = false)')
    desk, findings = open_desk(), list[str]()
    for _ in range(_IMPORTS):
        new_adjustment(desk, series_count // _IMPORTS)
    without = timed(lambda: findings.extend(verify().findings))
    settle()
    whole, *later = (  # the first night reads everything
        timed(lambda: findings.extend(verify_tonight(when_stored=lambda: None))) for _ in range(1 + _NIGHTS)
    )
    if findings:
        raise SystemExit(findings[0])
    return {"without": without, "whole": whole, "night": sum(later) / _NIGHTS}
