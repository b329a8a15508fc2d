"""Members polling a gunicorn server of the benchmark's own, on loopback."""

import io
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles

import urllib3
from django.core.management import call_command

from corpactions.accounts.models import User
from corpactions.audit.operations import log

_PATHS = ("feed/", "notices/")


def polling(members: int, seconds: int) -> dict[str, float]:
    """Each member asks once a second, for the feed and the list in turn, with no cursor or ETag to spare the server."""
    tokens = [_token(f"member{number}") for number in range(members)]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/api/v1/"
        command = ["gunicorn", "corpactions.wsgi", "--workers=2", "--threads=4", "--log-level=warning"]
        with subprocess.Popen(
            [sys.executable, "-m", *command, f"--bind=fd://{listener.fileno()}"], pass_fds=[listener.fileno()]
        ) as server:
            try:
                with ThreadPoolExecutor(members) as pool:
                    list(pool.map(lambda token: _poll(url, token, 0, 2), tokens[:8]))  # until the workers are up
                    polls = pool.map(lambda n: _poll(url, tokens[n], n / members, seconds), range(members))
                    _keep_writing(seconds)
                    answers = [answer for poll in polls for answer in poll]
            finally:
                server.terminate()
    times = [milliseconds for _, milliseconds in answers]
    errors = sum(status != 200 for status, _ in answers)
    return {"median": median(times), "p99": quantiles(times, n=100)[-1], "errors": errors, "requests": len(answers)}


def _keep_writing(seconds: int) -> None:
    """Each write makes the server build its pages anew, as the desk's work would."""
    for _ in range(seconds):
        log("benchmark.wrote", reason="The desk is at work")
        time.sleep(1)


def _token(username: str) -> str:
    User.objects.create_user(username, is_member=True)
    call_command("token", username, stdout=(printed := io.StringIO()))
    return printed.getvalue().split()[-1]


def _poll(url: str, token: str, offset: float, seconds: int) -> list[tuple[int, float]]:
    """Timed from when each request was due, so that a server which falls behind shows it."""
    http = urllib3.PoolManager(headers={"Authorization": f"Bearer {token}"}, retries=False, timeout=60)
    start, answers = time.perf_counter() + offset, []
    for second in range(seconds):
        time.sleep(max(start + second - time.perf_counter(), 0))
        try:
            status = http.request("GET", url + _PATHS[second % 2]).status
        except urllib3.exceptions.HTTPError:
            status = 0
        answers.append((status, (time.perf_counter() - start - second) * 1000))
    return answers
