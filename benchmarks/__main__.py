"""Runs every measure on SQLite and, if DATABASE_URL names a PostgreSQL server, on a scratch database there."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any
from urllib.parse import urlsplit

import psycopg

_START = "import django; django.setup(); from benchmarks.measures import main; main()"
_HEADLINE = 20_000

Environment = dict[str, str]


@contextmanager
def scratch(server_url: str) -> Iterator[Environment]:
    """An empty installation. The database that the URL names is only connected to, never changed."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("CORPACTIONS_")} | {
            "DJANGO_SETTINGS_MODULE": "corpactions.settings",
            "CORPACTIONS_DATA_DIR": folder,
            **dict.fromkeys(("DATABASE_URL", "REDIS_URL"), ""),
            "EMAIL_URL": "dummymail://",
        }
        if not server_url:
            yield environment
            return
        name = f"corpactions_bench_{os.getpid()}"
        with psycopg.connect(server_url, autocommit=True) as server:
            server.execute(f"CREATE DATABASE {name}")
            try:
                yield environment | {"DATABASE_URL": urlsplit(server_url)._replace(path=f"/{name}").geturl()}
            finally:
                server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def measure(environment: Environment, name: str, *numbers: int) -> Any:
    command = [sys.executable, "-c", _START, name, *map(str, numbers)]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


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
    with scratch(server_url) as environment:
        measure(environment, "prepare", 50, 2000)
        took = measure(environment, "evening")
        yield (
            f"busy evening {database}: {took['notices'] + took['documents']:.0f} s"
            f" (50 final notices of 2,000 series in {took['notices']:.0f} s, then their documents)"
        )
        polled = measure(environment, "polling", 50, 20)
    yield (
        f"API with 50 members polling {database}: median {polled['median']:.0f} ms, 99th percentile"
        f" {polled['p99']:.0f} ms, {polled['errors']} errors in {polled['requests']:,} requests"
    )


def main() -> None:
    parts = {part.__name__: part for part in (speed, memory, imports, evening)}
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sizes", nargs="+", type=int, default=[2000, _HEADLINE, 200_000])
    given = parser.parse_args()
    servers = {"sqlite": ""}
    if os.environ.get("DATABASE_URL", "").startswith("postgres"):
        servers["postgresql"] = os.environ["DATABASE_URL"]
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in given.only:
        for database, server_url in servers.items():
            for line in parts[name](database, server_url, sorted(given.sizes)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
