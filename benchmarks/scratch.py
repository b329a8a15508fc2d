"""An empty installation, and measures that run on it in processes of their own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psycopg

Environment = dict[str, str]

_ROOT = Path(__file__).parents[1]
_START = "import django; django.setup(); from benchmarks.measures import main; main()"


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


@contextmanager
def release(commit: str) -> Iterator[Path]:
    """A folder with an earlier commit's code, and with its own measures."""
    archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def measure(environment: Environment, name: str, *numbers: int, code: Path = _ROOT) -> Any:
    command = [sys.executable, "-c", _START, name, *map(str, numbers)]
    return json.loads(
        subprocess.run(
            command, env=environment | {"PYTHONPATH": str(code)}, cwd=code, stdout=subprocess.PIPE, check=True
        ).stdout
    )
