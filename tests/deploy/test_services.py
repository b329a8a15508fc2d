"""Runs the units' commands, with the example settings, behind the nginx site. Only addresses and paths are changed."""

import os
import re
import shlex
import shutil
import socket
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
import requests
import trustme

from corpactions.audit.models import Entry
from corpactions.tabular.limits import MAX_BYTES
from tests.faults.stack import free_port, listens, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.postgres

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
SERVICES = ("web", "worker", "beat")
PROGRAMS = Path(sys.executable).parent


class Site:
    def __init__(self, stack):
        self.stack, self.folder = stack, stack.folder
        self.http, self.https, self.web = free_port(), free_port(), free_port()
        self.url = f"https://localhost:{self.https}"
        self.browser = requests.Session()
        self.browser.trust_env, self.browser.verify = False, self.make_certificate()

    def make_certificate(self):
        authority = trustme.CA()
        certificate = authority.issue_cert("localhost")
        certificate.cert_chain_pems[0].write_to_path(self.folder / "certificate.pem")
        certificate.private_key_pem.write_to_path(self.folder / "key.pem")
        authority.cert_pem.write_to_path(self.folder / "authority.pem")
        return str(self.folder / "authority.pem")

    def shipped(self, name):
        """A file of deploy/, with this test's addresses and paths."""
        text = re.sub(r".*listen \[::\].*\n", "", (ROOT / "deploy" / name).read_text("utf-8"))
        for theirs, ours in {
            "ca.exchange.example": "localhost",
            "mail.exchange.example:587": f"127.0.0.1:{free_port()}",
            "listen 80": f"listen 127.0.0.1:{self.http}",
            "listen 443": f"listen 127.0.0.1:{self.https}",
            "127.0.0.1:8000": f"127.0.0.1:{self.web}",
            "/etc/corpactions/tls": str(self.folder),
            "/opt/corpactions/bin": str(PROGRAMS),
        }.items():
            text = text.replace(theirs, ours)
        return text

    def configure(self):
        example = dict(line.split("=", 1) for line in shlex.split(self.shipped("environment.example"), comments=True))
        own = {name: self.stack.environment[name] for name in ("DATABASE_URL", "REDIS_URL", "CORPACTIONS_DATA_DIR")}
        self.stack.environment |= example | own | {"CORPACTIONS_METRICS_TOKEN": "token", "HOME": str(self.folder)}

    def command(self, *arguments):
        run = subprocess.run(
            [PROGRAMS / "corpactions", *arguments], env=self.stack.environment, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr
        return run.stdout

    def start_service(self, name):
        unit = self.shipped(f"systemd/corpactions-{name}.service")
        self.stack.launch(name, shlex.split(re.search(r"(?m)^ExecStart=(.*)", unit)[1]))

    def start_nginx(self):
        scratch = [f"{kind}_temp_path {self.folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")]
        (self.folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {self.folder}/nginx.pid; error_log stderr; events {{}}\n"
            f"http {{ access_log off; {' '.join(scratch)}\n{self.shipped('nginx.conf')}}}"
        )
        nginx = [NGINX, "-e", "stderr", "-c", self.folder / "nginx.conf"]
        subprocess.run([*nginx, "-t"], check=True)
        self.stack.launch("nginx", nginx)
        wait_for(lambda: listens(self.https))

    def get(self, path, **options):
        return self.browser.get(self.url + path, timeout=120, **options)

    def sign_in(self, username, password):
        token = self.get("/sign-in/").cookies["csrftoken"]
        form = {"username": username, "password": password, "csrfmiddlewaretoken": token}
        headers = {"Origin": self.url, "X-Forwarded-Proto": "http"}  # nginx must put its own in place of the second
        return self.browser.post(f"{self.url}/sign-in/", form, headers=headers, timeout=120)

    def offer_upload(self, size):
        """Announces a body, and gives the status with which nginx answers."""
        context = ssl.create_default_context(cafile=self.browser.verify)
        plain = socket.create_connection(("127.0.0.1", self.https), timeout=120)
        with context.wrap_socket(plain, server_hostname="localhost") as line:
            head = f"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size}\r\nExpect: 100-continue\r\n\r\n"
            line.sendall(head.encode())
            return int(line.recv(100).split()[1])


class FromAnotherAddress(requests.adapters.HTTPAdapter):
    """Tells the client from the proxy, though both are on this machine."""

    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, **options, source_address=("127.0.0.2", 0))


@pytest.fixture
def site(stack):
    if not NGINX:
        pytest.skip("needs nginx")
    made = Site(stack)
    with made.browser:
        made.browser.mount("https://", FromAnotherAddress())
        yield made


@pytest.fixture
def systemd(stack):
    """The socket on which a service of Type=notify says that it is ready."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0corpactions-{os.getpid()}")
        listener.settimeout(120)
        stack.environment["NOTIFY_SOCKET"] = f"@corpactions-{os.getpid()}"
        yield listener


def test_an_administrator_signs_in_through_nginx_and_the_services_stop_when_asked(stack, site, systemd):
    stack.start("redis")
    site.configure()
    password = site.command("setup", "--admin", "first").split()[-1]
    site.command("check", "--deploy", "--fail-level", "WARNING", "--tag", "security", "--tag", "mail")
    for name in SERVICES:
        site.start_service(name)
    site.start_nginx()
    wait_for(lambda: b"READY=1" in systemd.recv(1000))
    wait_for(lambda: site.get("/health/").ok)

    home = site.sign_in("first", password)
    assert (home.url, "<h1>Today</h1>" in home.text) == (f"{site.url}/", True)
    assert home.headers["Strict-Transport-Security"] == "max-age=31536000"
    assert Entry.objects.get(name="user.signed_in").detail["address"] == "127.0.0.2"
    assert site.get("/static/css/base.css").ok
    assert "corpactions_jobs" in site.get("/metrics", headers={"Authorization": "Bearer token"}).text
    plain = site.browser.get(f"http://localhost:{site.http}/notices/", allow_redirects=False)
    assert plain.headers["Location"] == "https://localhost/notices/"
    assert (site.offer_upload(MAX_BYTES + 10_000), site.offer_upload(2 * MAX_BYTES)) == (100, 413)

    for name in SERVICES:
        stack.processes[name].terminate()  # the main process alone, as with KillMode=mixed
    assert [stack.processes[name].wait(60) for name in SERVICES] == [0, 0, 0]
