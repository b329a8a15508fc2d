"""The embedded installation: web server, Celery worker and schedule in one process."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from corpactions.celery import app
from corpactions.errors import Refused

HOST = "127.0.0.1"
# Only a process on this machine can connect, so it may say that it took the request over TLS.
_BEHIND_PROXY = {
    "trusted_proxy": HOST,
    "trusted_proxy_headers": "x-forwarded-proto",
    "clear_untrusted_proxy_headers": False,
}


def serve(port: int, *, ready: Callable[[str], None]) -> None:
    """Listen on loopback until interrupted. `ready` is given the address once it answers."""
    if not 0 <= port <= 65535:
        raise Refused(f"there is no port {port}. Choose one up to 65535 with --port.")
    try:
        server = create_server(get_wsgi_application(), host=HOST, port=port, threads=8, **_BEHIND_PROXY)
    except (OSError, ValueError) as error:
        raise Refused(f"cannot listen on port {port}: {error}. Choose another with --port.") from None
    address = f"http://{HOST}:{server.effective_port}"
    if settings.BASE_URL.startswith(f"http://{HOST}:"):
        settings.BASE_URL = address
    if not settings.REDIS_URL:
        start_embedded_worker()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    ready(address)
    server.run()


def start_embedded_worker() -> None:
    """Starts the worker and the schedule as threads. Whatever they leave undone at exit is still a row."""
    worker = app.WorkController(
        pool_cls="solo", concurrency=1, without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=_keep_schedule, name="schedule", daemon=True).start()


def _keep_schedule() -> None:
    """Does what `celery beat` does, but starts with a round, since the process may not run all day."""
    due = dict.fromkeys(app.conf.beat_schedule, 0.0)
    while True:
        for name, entry in app.conf.beat_schedule.items():
            if due[name] <= time.monotonic():
                app.tasks[entry["task"]].apply_async(**entry.get("options", {}))
                due[name] = time.monotonic() + entry["schedule"]
        time.sleep(1)
