"""Runs the commands of docs/operations.md as they are written."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psycopg
from django.conf import settings
from django.db import connection

from corpactions.audit.operations import head
from corpactions.notices.models import Document
from tests.faults.stack import database_url
from tests.support import ROOT, command_environment


def documented(comment):
    return re.search(rf"```sh\n(# {comment}\n.*?)```", (ROOT / "docs/operations.md").read_text("utf-8"), re.S)[1]


def shell(script, folder, data_dir, url):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = command_environment(data_dir, DATABASE_URL=url, PATH=path)
    run = subprocess.run(["bash", "-e", "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@contextmanager
def empty_database():
    if connection.vendor == "sqlite":
        yield ""
        return
    name = f"{connection.settings_dict['NAME']}_restored"
    with psycopg.connect(database_url(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield database_url(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_a_backup_restores_whole_and_verifies(transactional_db, desk, nokia, tmp_path):
    desk.finalise(nokia, "5.115")
    name, new_home = connection.display_name, tmp_path / "restored"
    shell(documented(f"Back up {name}"), tmp_path, settings.DATA_DIR, database_url())
    new_home.mkdir()
    shutil.copy(settings.DATA_DIR / "audit.key", new_home)

    with empty_database() as url:
        script = documented(f"Restore {name}") + "corpactions audit verify --head {}:{}\n".format(*head())
        printed = shell(script + "corpactions shell -c 'print(Document.objects.count())'", tmp_path, new_home, url)

    assert printed.splitlines()[-1] == str(Document.objects.count())
