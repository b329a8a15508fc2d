import select
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Server(ThreadingHTTPServer):
    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Quiet(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


class Endpoint(_Server):
    """Records what is posted to it. It answers with each of `interim`, and then with `status` and `headers`.

    Under /hang it first waits until `released` is set, and under /stall it sends interim answers until then.
    """

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.status, self.received, self.released = 204, [], threading.Event()
        self.interim, self.headers = [], {"Location": "/elsewhere"}

    def __exit__(self, *error):
        self.released.set()
        super().__exit__()


class _Handler(_Quiet):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, dict(self.headers), body))
        if self.path == "/hang":
            self.server.released.wait(120)
        with suppress(OSError):
            while self.path == "/stall" and not self.server.released.wait(0.02):
                self.answer(102, {})
            for status in self.server.interim:
                self.answer(status, {"Link": "</style.css>; rel=preload"})
            self.answer(self.server.status, self.server.headers)

    def answer(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()


class Proxy(_Server):
    """Records each tunnel that is asked for, and leads it to one endpoint, whatever was asked."""

    def __init__(self, endpoint):
        super().__init__(("127.0.0.1", 0), _Tunnel)
        self.endpoint, self.status, self.asked = endpoint, 200, []


class _Tunnel(_Quiet):
    def do_CONNECT(self):
        self.server.asked.append((self.path, self.headers["Proxy-Authorization"]))
        self.send_response(self.server.status)
        self.end_headers()
        if self.server.status != 200:
            return
        with socket.create_connection(self.server.endpoint.server_address) as far, suppress(OSError):
            other = {far: self.connection, self.connection: far}
            while (ready := select.select(list(other), [], [], 30)[0]) and (data := ready[0].recv(65536)):
                other[ready[0]].sendall(data)
