import shutil
import subprocess
from datetime import timedelta

import pytest
import redis
import trustme
from celery import Celery
from django.conf import settings
from django.utils import timezone

from corpactions.jobs.models import Heartbeat, Job
from corpactions.jobs.tasks import verify_audit_trail
from tests.faults.stack import free_port, listens, wait_for
from tests.support import corpactions

CONNECT = "from corpactions.celery import app; print(app.connection_for_write().default_channel.client.ping())"


@pytest.fixture(scope="module")
def secure_redis(tmp_path_factory):
    """Its port, and the file of the authority that vouches for it as 127.0.0.1 and by no other name."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    folder, authority, port = tmp_path_factory.mktemp("redis"), trustme.CA(), free_port()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "redis.pem")
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    files = "--tls-cert-file redis.pem --tls-key-file redis.pem"
    with subprocess.Popen(
        ["redis-server", *options.split(), *files.split()], cwd=folder, stdout=subprocess.DEVNULL
    ) as server:
        try:
            wait_for(lambda: listens(port))
            yield port, folder / "ca.pem"
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("address", "outcome"),
    [
        ("127.0.0.1:{port}/0?ssl_ca_certs={authority}", "True\n"),
        ("127.0.0.1:{port}/0", "certificate verify failed"),
        ("localhost:{port}/0?ssl_ca_certs={authority}", "not valid for 'localhost'"),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=none", "True\n"),
    ],
)
def test_redis_over_tls_must_prove_who_it_is_unless_the_operator_waives_that(secure_redis, tmp_path, address, outcome):
    port, authority = secure_redis
    url = "rediss://" + address.format(port=port, authority=authority)
    run = corpactions("shell", "-v0", "-c", CONNECT, data_dir=tmp_path, REDIS_URL=url)

    assert outcome in (run.stderr if run.returncode else run.stdout)


def test_half_an_hour_without_a_worker_does_not_multiply_the_messages(stack):
    stack.start("redis")
    broker, now = redis.Redis("127.0.0.1", stack.redis_port), timezone.now()
    jobs = Job.objects.bulk_create(Job(task=verify_audit_trail.name, subject_id=number) for number in range(25))
    sweep = settings.CELERY_BEAT_SCHEDULE["jobs"]
    with Celery(broker=stack.environment["REDIS_URL"], set_as_current=False) as beat:
        for age in range(1800, -1, -sweep["schedule"]):
            beat.send_task(sweep["task"], expires=now + timedelta(seconds=sweep["options"]["expires"] - age))
    broker.config_resetstat()
    stack.environment["CORPACTIONS_JOB_LEASE_SECONDS"] = "60"
    stack.start("worker")
    wait_for(lambda: Heartbeat.objects.exists() and not Job.objects.exclude(state="done").exists())
    wait_for(lambda: broker.llen("celery") + broker.llen("slow") == 0)

    assert broker.info("commandstats")["cmdstat_lpush"]["calls"] == len(jobs)
