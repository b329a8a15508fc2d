"""The production processes, started by a test, on the test's own database and a Redis of its own."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import psycopg
import requests
from django.conf import settings
from django.db import connection
from django.test import Client

from tests.support import command_environment, command_line


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def database_url(name=None):
    name = name or connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    return urlsplit(os.environ["TEST_DATABASE_URL"])._replace(path=f"/{name}").geturl()


@contextmanager
def held_before_commit():
    """Stops the next operation at its audit entry, when all its other rows are written. Gives a wait for that."""
    with psycopg.connect(database_url()) as holder:
        holder.execute("LOCK TABLE audit_entry IN EXCLUSIVE MODE")
        waiting = "SELECT 1 FROM pg_locks WHERE relation = 'audit_entry'::regclass AND NOT granted"
        yield lambda: wait_for(lambda: holder.execute(waiting).fetchone())


class Stack:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        # The test keeps the web server's socket, so that its port survives a kill.
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.redis_port = free_port()
        self.environment = command_environment(
            settings.DATA_DIR,
            DATABASE_URL=database_url(),
            REDIS_URL=f"redis://127.0.0.1:{self.redis_port}/0",
            CORPACTIONS_JOB_LEASE_SECONDS="3",
            CORPACTIONS_LOG_LEVEL="INFO",
            CORPACTIONS_WEBHOOK_NETWORKS="127.0.0.1/32",
        )

    def start(self, *names):
        celery, descriptor = [sys.executable, "-m", "celery", "-A", "corpactions.celery"], self.listener.fileno()
        commands = {
            "redis": ["redis-server", "--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", ""],
            "web": [
                sys.executable,
                "-m",
                "gunicorn",
                "corpactions.wsgi",
                "-w2",
                "--threads=10",
                f"-bfd://{descriptor}",
            ],
            "worker": [*celery, "worker", "--concurrency=2", "--without-mingle", "--without-gossip"],
            "beat": [*celery, "beat", "--schedule", "schedule"],
        }
        for name in names:
            self.launch(name, commands[name], pass_fds=[descriptor] if name == "web" else [])
            if name == "redis":
                wait_for(lambda: listens(self.redis_port))

    def launch(self, name, command, **options):
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **options,
            )

    def kill(self, *names):
        """As a power cut would: the process and its children, with no chance to tidy up."""
        for name in names:
            process = self.processes.pop(name)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def close(self):
        self.kill(*self.processes)
        self.listener.close()

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def poster(self, user):
        """Gives a function that posts a form to the web server as this user."""
        client, token = Client(), "t" * 32
        client.force_login(user)
        cookies = {name: morsel.value for name, morsel in client.cookies.items()} | {settings.CSRF_COOKIE_NAME: token}

        def post(path, **fields):
            data = fields | {"csrfmiddlewaretoken": token}
            return self.request("POST", path, data=data, cookies=cookies, allow_redirects=False)

        return post

    def request(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path, timeout=120, **options)

    def verify(self, **environment):
        run = subprocess.run(
            command_line("audit", "verify"), env=self.environment | environment, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr
