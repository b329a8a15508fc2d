"""Behind a PgBouncer of the test's own, which gives each transaction whichever session is next."""

import os
import shutil
import subprocess

import pytest
from django.db import connection

from corpactions.audit.models import Entry
from corpactions.notices.models import Notice
from tests.faults.stack import database_url, free_port, listens, wait_for
from tests.faults.test_database import database_set_to
from tests.support import corpactions

pytestmark = pytest.mark.postgres

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
WRITING = """
from concurrent.futures import ThreadPoolExecutor
from django.db import connection
from corpactions.audit.operations import log

def write(number):
    log("pooled", reason="At once")
    return sum(1 for _ in Entry.objects.iterator(chunk_size=2)) > 0

with ThreadPoolExecutor(9) as pool:
    print(sum(pool.map(write, range(45))))
"""


@pytest.fixture
def pooled_url(transactional_db, tmp_path):
    if not PGBOUNCER:
        pytest.skip("needs pgbouncer")
    connection.ensure_connection()
    server, port = connection.connection.info, free_port()
    password = f"password={server.password}" if server.password else ""
    # The reset after every transaction makes anything that relies on a session fail at once, not now and then.
    (tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\npooled = host={server.host} port={server.port} dbname={server.dbname} user={server.user}"
        f" {password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 4\n"
        "server_round_robin = 1\nserver_reset_query_always = 1\n"
    )
    not_as_root = ["--user", "nobody"] if os.geteuid() == 0 else []
    with subprocess.Popen([PGBOUNCER, "--quiet", *not_as_root, tmp_path / "pgbouncer.ini"]) as pooler:
        try:
            wait_for(lambda: listens(port))
            yield f"postgres://{server.user}@127.0.0.1:{port}/pooled"
        finally:
            pooler.kill()


def test_the_demo_loads_and_takes_concurrent_writes_on_a_server_with_other_defaults(pooled_url, settings):
    with database_set_to(default_transaction_isolation="repeatable read", DateStyle="SQL, DMY", TimeZone="Asia/Tokyo"):
        for arguments in (["setup"], ["demo", "--load-only"], ["shell", "-c", WRITING], ["audit", "verify"]):
            run = corpactions(*arguments, data_dir=settings.DATA_DIR, DATABASE_URL=pooled_url)
            assert run.returncode == 0, run.stdout + run.stderr

    assert (Entry.objects.filter(name="pooled").count(), Notice.objects.issued().exists()) == (45, True)
    assert corpactions("audit", "verify", data_dir=settings.DATA_DIR, DATABASE_URL=database_url()).returncode == 0


def test_web_processes_and_workers_calculate_through_it(stack, pooled_url, desk, nokia):
    direct = stack.environment
    stack.environment = direct | {"DATABASE_URL": pooled_url}
    stack.start("redis", "web", "worker", "beat")
    stack.environment = direct
    stack.poster(desk.analyst)(f"/adjustments/{nokia.pk}/", revision=1, cum_price="5.115")

    assert wait_for(nokia.calculations.first).lines.count() == 385
    wait_for(lambda: stack.request("GET", "/health/").ok)
