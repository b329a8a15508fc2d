"""A sign-in that begins just as an import takes the writers' lock, beside one on an idle installation."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from unittest.mock import patch

from django.db import connection
from django.test import Client
from django.utils.crypto import get_random_string

from benchmarks.timing import timed
from corpactions.accounts.models import User
from corpactions.audit import operations
from corpactions.audit.turns import take_turn


def sign_in_beside(importing: Callable[[], object]) -> dict[str, float]:
    """The user is another process, as in production, so that the import's own work does not slow them."""
    password = get_random_string(20)
    user = User.objects.create_user(get_random_string(12), password, is_approver=True)
    connection.close()
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_user, args=(theirs, user.username, password))
    process.start()
    theirs.close()
    idle = ours.recv()

    def announced_turn(*, asked_at: float) -> None:
        take_turn(asked_at=asked_at)
        ours.send(True)

    with patch.object(operations, "take_turn", announced_turn):
        importing()
    beside = ours.recv()
    ours.send(False)
    process.join()
    return {"idle": idle, "beside": beside}


def _user(pipe: Connection, username: str, password: str) -> None:
    sign_in = partial(_sign_in, username, password)
    pipe.send(min(timed(sign_in) for _ in range(3)))
    pipe.recv()
    pipe.send(timed(sign_in))
    while pipe.recv():  # the import may take further turns
        pass


def _sign_in(username: str, password: str) -> None:
    answer = Client(SERVER_NAME="localhost").post("/sign-in/", {"username": username, "password": password})
    if answer.status_code != 302:
        raise SystemExit("The sign-in failed.")
