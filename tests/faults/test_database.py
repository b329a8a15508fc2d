"""PostgreSQL as others may have set it up, and writers that freeze or take long."""

import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import psycopg
import pytest
from django.db import connection
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from corpactions.audit.models import Entry, Note
from corpactions.audit.operations import log, operation
from corpactions.audit.verification import verify
from corpactions.members.models import Member
from tests.faults.stack import database_url
from tests.support import PASSWORD, command_environment, corpactions, run_jobs

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]

FREEZING = """
import os, signal, sys, django
os.environ["DJANGO_SETTINGS_MODULE"] = "corpactions.settings"
django.setup()
from django.db import connection
from corpactions.audit.operations import operation

def freeze():
    print("freezing", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)

def rows():
    yield from ((f"Firm {number}", True) for number in range(20_000))
    freeze()

with operation("frozen", reason="Freezes"), connection.cursor() as cursor:
    if sys.argv[1] == "copy":
        with cursor.copy("COPY members_member (name, is_active) FROM STDIN") as copy:
            for row in rows():
                copy.write_row(row)
    elif sys.argv[1] == "executemany":
        cursor.executemany("INSERT INTO members_member (name, is_active) VALUES (%s, %s)", rows())
    else:
        for _ in cursor.stream("SELECT repeat('x', 1000) FROM generate_series(1, 200000)"):
            freeze()
"""


def in_thread(work):
    def run(*arguments):
        try:
            return work(*arguments)
        finally:
            connection.close()

    return run


@contextmanager
def database_set_to(**values):
    alter = f"ALTER DATABASE {connection.settings_dict['NAME']}"
    with psycopg.connect(database_url(), autocommit=True) as server:
        for name, value in values.items():
            server.execute(f"{alter} SET {name} = '{value}'")
        connection.close()
        try:
            yield
        finally:
            server.execute(f"{alter} RESET ALL")
            connection.close()


@contextmanager
def busy_writer():
    holding, done = Event(), Event()

    def hold():
        with operation("import.applied", reason="Takes long"):
            holding.set()
            assert done.wait(60), "somebody waited for this writer"

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(in_thread(hold))
        holding.wait(60)
        try:
            yield
        finally:
            done.set()
    writer.result()


@pytest.mark.parametrize("inside", ["copy", "executemany", "reading"])
def test_a_process_frozen_inside_a_statement_loses_its_turn_and_writes_nothing(settings, inside):
    environment = command_environment(settings.DATA_DIR, DATABASE_URL=database_url())
    settings.SILENT_WRITER_SECONDS = 1
    command = [sys.executable, "-c", FREEZING, inside]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as frozen, ThreadPoolExecutor(1) as pool:
        try:
            assert frozen.stdout.readline() == b"freezing\n"
            pool.submit(in_thread(lambda: log("next", reason="Waited"))).result(60)
        finally:
            frozen.send_signal(signal.SIGKILL)

    assert (Entry.objects.get().name, Member.objects.count()) == ("next", 0)


def test_a_writer_that_is_slow_but_at_work_keeps_its_turn(settings):
    with ThreadPoolExecutor(1) as pool, operation("slow", reason="Works"), connection.cursor() as cursor:
        settings.SILENT_WRITER_SECONDS = 1
        waiting = pool.submit(in_thread(lambda: log("next", reason="Waited")))
        cursor.execute("SELECT pg_sleep(2)")
    waiting.result()

    assert [entry.name for entry in Entry.objects.all()] == ["slow", "next"]


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_concurrent_writes_succeed_whatever_isolation_level_the_server_prefers(level):
    with database_set_to(default_transaction_isolation=level), ThreadPoolExecutor(9) as pool:
        list(pool.map(in_thread(lambda number: Member.objects.create(name=f"Firm {number}")), range(45)))

    assert (Member.objects.count(), verify().findings) == (45, [])


def test_the_trail_verifies_whatever_style_of_dates_the_server_prefers(desk, listed, enter):
    adjustment = enter(listed())
    with database_set_to(DateStyle="German, DMY", TimeZone="Asia/Tokyo"):
        desk.finalise(adjustment, "40")
        assert verify().findings == []

    assert verify().findings == []


def test_a_server_that_never_answers_is_given_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgres://postgres@127.0.0.1:{silent.getsockname()[1]}/name"
        script = (
            "from django.db import connection as c; print(c.get_connection_params()['connect_timeout']); c.cursor()"
        )
        run = corpactions("shell", "-v0", "-c", script, data_dir=tmp_path, DATABASE_URL=url)

    assert (run.returncode, run.stdout, "timeout expired" in run.stderr) == (2, "5\n", True)


def test_a_sign_in_does_not_wait_for_a_writer_and_is_logged_after_it(analyst):
    pages, device = Client(), TOTPDevice.objects.create(user=analyst)
    with busy_writer():
        for password in ("wrong", PASSWORD):
            pages.post("/sign-in/", {"username": "analyst", "password": password})
        pages.post("/second-factor/", {"code": f"{totp(device.bin_key):06}"})
        assert pages.get("/account/").status_code == 200
        run_jobs()
    run_jobs()

    logged = list(Entry.objects.filter(number__gt=Entry.objects.get(name="import.applied").pk))
    assert [(entry.name, entry.actor, entry.subject_id, entry.channel) for entry in logged] == [
        ("user.sign_in_failed", None, analyst.pk, "page"),
        ("user.signed_in", analyst, analyst.pk, "page"),
        ("user.second_factor_passed", analyst, analyst.pk, "page"),
    ]
    assert (logged[1].detail.keys(), Note.objects.count()) == ({"address", "happened_at"}, 0)


def test_waiting_entries_can_be_neither_flooded_nor_forged(client, analyst):
    with busy_writer():
        for number in range(12):
            client.post("/sign-in/", {"username": f"stranger{number}", "password": "wrong"})
    Note.objects.filter(pk=Note.objects.first().pk).update(name="notice.approved", actor_id=analyst.pk)
    run_jobs()

    names = [entry.name for entry in Entry.objects.all()]
    assert names[-11:] == ["import.applied", "audit.note_dropped", *["user.sign_in_failed"] * 9]
    assert verify().findings == []
