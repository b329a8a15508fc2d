"""Runs every measure on SQLite and, if DATABASE_URL names a PostgreSQL server, on a scratch database there."""

import argparse
import os
import platform
import shutil
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.announcements import reading
from benchmarks.scratch import measure, release, scratch
from benchmarks.valuing import fair_values
from benchmarks.whole_venue import whole_venue

_EARLIER = "8ffab43"  # the release that the evening is held against
_HEADLINE = 20_000
_SIZES = [2000, _HEADLINE, 200_000]
_OWN_SIZES = {"whole_venue": [100_000, 1_000_000], "verifying": [60_000, 240_000]}
_WITHOUT_DATABASE = {"valuing": fair_values, "announcements": reading}


def speed(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    results = {}
    for size in sizes:
        with scratch(server_url) as environment:
            results[size] = seconds = measure(environment, "side_by_side", size, 3 if size <= _HEADLINE else 1)
        for step in ("calculate", "apply"):
            took, floor = seconds[step], seconds[f"{step} floor"]
            yield f"  {size:>7,} series: {step} {took:.3f} s, floor {floor:.3f} s, ratio {took / floor:.1f}"
    for step in ("calculate", "apply"):
        if seconds := results.get(_HEADLINE):
            yield f"{step}/floor {database}: {seconds[step] / seconds[f'{step} floor']:.1f}"
        for small, large in pairwise(sizes):
            yield f"{step} {large:,}/{small:,} {database}: {results[large][step] / results[small][step]:.1f}"
    if _HEADLINE in results:
        with scratch(server_url) as environment:
            took = measure(environment, "library", _HEADLINE)
        yield f"bulk_update_with_history/apply {database}: {took / results[_HEADLINE]['apply']:.0f} ({took:.1f} s)"


def memory(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    with scratch(server_url) as environment:
        measure(environment, "prepare", 1, max(sizes))
        took, typesetter = measure(environment, "evening"), measure(environment, "typesetter")
    yield (
        f"worker at {max(sizes):,} series {database}: {took['megabytes']:.0f} MB at its peak,"
        f" and the typesetter at most {typesetter:.0f} MB;"
        f" notice {took['notices']:.0f} s, documents {took['documents']:.0f} s"
    )


def imports(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    for size in sizes[-2:]:
        with scratch(server_url) as environment:
            took = measure(environment, "importing", size)
        yield (
            f"import of {size:,} rows {database}: {took['import']:.1f} s, {took['megabytes']:.0f} MB;"
            f" a sorted page of their list {took['page'] * 1000:.0f} ms"
        )


def evening(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    with release(_EARLIER) as earlier:
        (took_then, polled_then), (took, polled) = _evening(server_url, code=earlier), _evening(server_url)
    then, now = (one["notices"] + one["documents"] for one in (took_then, took))
    yield (
        f"busy evening/{_EARLIER} {database}: {now / then:.2f} ({now:.0f} s against {then:.0f} s; 50 final notices of"
        f" 2,000 series in {took['notices']:.0f} s, then their documents)"
    )
    yield (
        f"API's 99th percentile/{_EARLIER} {database}: {polled['p99'] / polled_then['p99']:.2f} ({polled['p99']:.0f} ms"
        f" against {polled_then['p99']:.0f} ms; median {polled['median']:.0f} against {polled_then['median']:.0f} ms;"
        f" {polled['errors']} errors in {polled['requests']:,} requests)"
    )


def _evening(server_url: str, **code: Path) -> tuple[Any, Any]:
    with scratch(server_url) as environment:
        measure(environment, "prepare", 50, 2000, **code)
        return measure(environment, "evening", **code), measure(environment, "polling", 50, 20, **code)


def desk(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    with scratch(server_url) as environment:
        measure(environment, "fill_desk", 60, 500)
        found = measure(environment, "desk_pages")
    seconds, queries = found["seconds"], found["queries"]
    yield f"list of {found['issued']:,} notices {database}: {seconds['notices'] * 1000:.0f} ms"
    for page in ("sheet", "today"):
        yield (
            f"{page}/list {database}: {seconds[page] / seconds['notices']:.1f}"
            f" ({seconds[page] * 1000:.0f} ms, {queries[page]} queries)"
        )


def documents(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    with scratch(server_url) as environment:
        seconds = measure(environment, "documents", _HEADLINE)
    floor, each = seconds.pop("floor"), ", ".join(f"{name} {took:.2f}" for name, took in seconds.items())
    total = sum(seconds.values())
    yield f"documents/floor {database}: {total / floor:.0f} ({total:.2f} s: {each}; floor {floor:.3f} s)"


def lists(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    results = []
    for size in (min(sizes), max(sizes)):
        with scratch(server_url) as environment:
            results.append(measure(environment, "lists", size))
    few, many = results
    yield f"lists at {many.pop('series'):,} series against {few['series']:,}, {database}:"
    yield from (f"  {path}: {took * 1000:.0f} ms, ratio {took / few[path]:.1f}" for path, took in many.items())


def verifying(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    for size in sizes:
        with scratch(server_url) as environment:
            took = measure(environment, "verifying", size)
        yield (
            f"verify {size:,} series {database}: {took['whole']:.1f} s; without statistics"
            f" {took['without'] / took['whole']:.1f} times that, a later night {took['night'] / took['whole']:.2f}"
        )


def workers(database: str, server_url: str, sizes: list[int]) -> Iterator[str]:
    if not (server_url and shutil.which("redis-server")):
        yield f"workers {database}: left out, as they need PostgreSQL and redis-server"
        return
    results = []
    for count in (1, 2):
        with scratch(server_url) as environment:
            results.append(measure(environment, "shared_evening", count, 12, 10_000))
    one, two = results
    yield (
        f"two workers/one {database}: {two['seconds'] / one['seconds']:.2f} ({two['seconds']:.0f} s against"
        f" {one['seconds']:.0f} s); they took {two['calculate']} of the calculations and"
        f" {two['store_documents']} of the notices' documents"
    )


def main() -> None:
    every = (speed, documents, lists, memory, imports, whole_venue, verifying, desk, evening, workers)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*parts, *_WITHOUT_DATABASE], default=[*parts, *_WITHOUT_DATABASE])
    parser.add_argument("--sizes", nargs="+", type=int, help="numbers of series, in place of each part's own")
    given = parser.parse_args()
    servers = {"sqlite": ""}
    if os.environ.get("DATABASE_URL", "").startswith("postgres"):
        servers["postgresql"] = os.environ["DATABASE_URL"]
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in given.only:
        if name in _WITHOUT_DATABASE:
            print(*_WITHOUT_DATABASE[name](), sep="\n", flush=True)
            continue
        for database, server_url in servers.items():
            for line in parts[name](database, server_url, sorted(given.sizes or _OWN_SIZES.get(name, _SIZES))):
                print(line, flush=True)


if __name__ == "__main__":
    main()
