"""A day's market data for a whole venue, beside its floor."""

from collections.abc import Iterator
from itertools import count

from benchmarks.scratch import Environment, measure, scratch

_MOST_FOR_THREE_ROUNDS = 100_000


def whole_venue(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    for size in sizes:
        with scratch(server_url) as environment:
            yield from (f"{size:,} series {database}: {line}" for line in _lines(environment, size))


def _lines(environment: Environment, size: int) -> Iterator[str]:
    measure(environment, "open_venue")
    empty = measure(environment, "twelve_rows", 0)
    took = measure(environment, "list_series", size)
    yield f"listing them {took['seconds']:.1f} s, {took['megabytes']:.0f} MB"
    days, rounds = count(), range(3 if size <= _MOST_FOR_THREE_ROUNDS else 1)
    for by_id, key in enumerate(("terms", "id")):
        pairs = [
            [measure(environment, name, size, next(days), by_id) for name in ("floor", "all_rows")] for _ in rounds
        ]
        floor, took = sorted(pairs, key=lambda pair: pair[1]["seconds"] / pair[0]["seconds"])[len(pairs) // 2]
        yield (
            f"a day by {key} {took['seconds']:.1f} s, floor {floor['seconds']:.1f} s,"
            f" ratio {took['seconds'] / floor['seconds']:.1f}; {took['megabytes']:.0f} MB;"
            f" writers wait {took['held']:.2f} s; {took['bytes'] / size:.0f} bytes a row"
        )
    for by_id, key in enumerate(("terms", "id")):
        took = measure(environment, "needed_rows", size, day := next(days), by_id)
        yield (
            f"--keep needed by {key} {took['seconds']:.1f} s, {took['written']:,} rows written;"
            f" {took['megabytes']:.0f} MB; writers wait {took['held']:.2f} s; {took['bytes'] / size:.0f} bytes a row"
        )
    took = measure(environment, "late_need", day)
    yield f"a share that comes to need a day gets its {took['written']:,} rows in {took['seconds']:.2f} s"
    took = measure(environment, "workbook_rows", size, next(days))
    yield f"a day as a workbook {took['seconds']:.1f} s, {took['megabytes']:.0f} MB"
    for keep_needed, keep in enumerate(("all", "needed")):
        took = measure(environment, "signing_in", size, next(days), keep_needed)
        yield (
            f"a sign-in beside --keep {keep} {took['beside']:.2f} s, idle {took['idle']:.2f} s,"
            f" ratio {took['beside'] / took['idle']:.1f}"
        )
    full = measure(environment, "twelve_rows", 1)
    for kind in ("series", "terms", "id"):
        yield (
            f"12 rows of {'series' if kind == 'series' else f'market data by {kind}'} {full[kind] * 1000:.0f} ms,"
            f" in an empty venue {empty[kind] * 1000:.0f} ms, ratio {full[kind] / empty[kind]:.1f};"
            f" {full['megabytes']:.0f} MB against {empty['megabytes']:.0f} MB"
        )
