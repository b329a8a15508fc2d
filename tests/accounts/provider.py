"""An OpenID provider on loopback. It checks the client's id and secret, the redirect address and the PKCE proof."""

import base64
import hashlib
import json
import secrets
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa

CLIENT_ID, CLIENT_SECRET = "urn:exchange:corpactions", "$ecret+with/signs"


@cache
def private_key(name):
    return ec.generate_private_key(ec.SECP256R1()) if name == "curve" else rsa.generate_private_key(65537, 2048)


class Provider(ThreadingHTTPServer):
    """It signs in whoever `claims` describes. `profile` is what it tells only when asked."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.claims, self.profile, self.published, self.grants = {}, {}, {}, {}
        self.signs_with = self.publishes = "usual"
        self.key_name, self.rsa_algorithm, self.other_keys = {"kid": "1"}, "RS256", []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def grant(self, address):
        """Where the browser is sent back to, from the address that it was sent to."""
        asked, code = dict(parse_qsl(urlsplit(address).query)), secrets.token_hex()
        assert (asked["client_id"], asked["response_type"], asked["policy"]) == (CLIENT_ID, "code", "staff")
        self.grants[code] = asked
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def configuration(self):
        return {
            "issuer": self.url,
            "authorization_endpoint": f"{self.url}/authorize?policy=staff",
            "token_endpoint": f"{self.url}/token",
            "userinfo_endpoint": f"{self.url}/userinfo",
            "jwks_uri": f"{self.url}/keys",
        } | self.published

    def keys(self):
        kind = jwt.get_algorithm_by_name(self.algorithm)
        own = kind.to_jwk(private_key(self.publishes).public_key(), as_dict=True) | self.key_name
        others = [kind.to_jwk(private_key("other").public_key(), as_dict=True) | more for more in self.other_keys]
        return {"keys": [own, *others]}

    def tokens(self, form, authorization):
        basic = base64.b64decode(authorization.removeprefix("Basic ")).decode()
        methods = self.published.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
        if "client_secret_basic" in methods:
            client, secret = map(unquote_plus, basic.split(":", 1))
        else:
            client, secret = form["client_id"], form["client_secret"]
        if {client, form.get("client_id", client)} != {CLIENT_ID}:
            return None
        asked = self.grants.pop(form["code"], {})
        proof = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).decode().rstrip("=")
        if (secret, proof, form["redirect_uri"]) != (
            CLIENT_SECRET,
            asked.get("code_challenge"),
            asked.get("redirect_uri"),
        ):
            return None
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        token = jwt.encode(claims | self.claims, private_key(self.signs_with), self.algorithm, self.key_name)
        return {"id_token": token, "access_token": "access", "token_type": "Bearer"}

    @property
    def algorithm(self):
        return "ES256" if self.signs_with == "curve" else self.rsa_algorithm


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, provider = urlsplit(self.path).path, self.server
        if path == "/authorize":
            self.answer(200, "<form method=post><button>Continue</button></form>", **{"Content-Type": "text/html"})
        elif path == "/userinfo":
            self.answer(200, json.dumps({"sub": provider.claims["sub"]} | provider.profile))
        else:
            self.answer(200, json.dumps(provider.keys() if path == "/keys" else provider.configuration()))

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path.startswith("/authorize"):
            self.answer(303, "", Location=self.server.grant(self.path))
        elif tokens := self.server.tokens(form, self.headers.get("Authorization", "")):
            self.answer(200, json.dumps(tokens))
        else:
            self.answer(400, '{"error": "invalid_grant"}')

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *arguments):
        pass
