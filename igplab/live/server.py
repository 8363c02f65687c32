"""Serves the live page and its two routes, /state and /action, on loopback and only with the token."""

import json
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

from igplab.live.dispatcher import RequestQueue
from topologies.basics.errors import InputError

_MAX_REQUEST_BYTES = 4096


class LiveServer(ThreadingHTTPServer):
    """The HTTP server. Creating it binds the port, so a port in use is reported before any router starts."""

    requests: RequestQueue
    page: str
    policy: str

    def __init__(self, port: int) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(
                f"the port {port} cannot be used: {error.strerror}. Give another --port, or leave it out."
            ) from None
        self.token = secrets.token_urlsafe(24)
        self.hosts = [f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")]
        self.url = f"http://{self.hosts[0]}/?token={self.token}"

    @contextmanager
    def serving(self, requests: RequestQueue, page: str, script_digest: str) -> Iterator[None]:
        """Serve `page` on a background thread for the length of the block."""
        self.requests, self.page = requests, page
        self.policy = (
            f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src '{script_digest}'; "
            "connect-src 'self'; frame-ancestors 'none'; form-action 'none'"
        )
        threading.Thread(target=self.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            self.shutdown()

    def handle_error(self, request: object, client_address: object) -> None:
        """Log nothing. A browser that closes the page during a long poll is not an error."""


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 30

    def log_message(self, *_: object) -> None:
        """Log nothing, because a request line may hold the token."""

    def _send(self, status: HTTPStatus, content: object, kind: str = "application/json") -> None:
        body = (str(content) if kind == "text/html" else json.dumps(content)).encode()
        self.send_response(status)
        for name, value in (
            ("Content-Type", f"{kind}; charset=utf-8"),
            ("Content-Length", str(len(body))),
            ("Content-Security-Policy", self.server.policy),
            ("Cache-Control", "no-store"),
            ("Referrer-Policy", "same-origin"),
            ("X-Content-Type-Options", "nosniff"),
        ):
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def _authorize(self, token: str) -> bool:
        """Check the token, the Host (against DNS rebinding) and the Origin (against other pages)."""
        host = self.headers.get("Host")
        origin = self.headers.get("Origin", f"http://{host}")
        has_token = secrets.compare_digest(token.encode(errors="replace"), self.server.token.encode())
        if host in self.server.hosts and origin == f"http://{host}" and has_token:
            return True
        self._send(HTTPStatus.FORBIDDEN, {"error": "Open the whole address that igplab serve printed."})
        return False

    def do_GET(self) -> None:
        """Serve the page at /, and the state at /state?after=SERIAL."""
        path, _, query = self.path.partition("?")
        parameters = {name: values[0] for name, values in parse_qs(query).items()}
        if not self._authorize(self.headers.get("X-Igplab-Token") or parameters.get("token", "")):
            return
        if path == "/":
            self._send(HTTPStatus.OK, self.server.page, "text/html")
        elif path == "/state":
            after = parameters.get("after", "")
            self._send(HTTPStatus.OK, self.server.requests.state_after(int(after) if _is_count(after) else 0))
        else:
            self._send(HTTPStatus.NOT_FOUND, {"error": "The routes are /, /state and /action."})

    def do_POST(self) -> None:
        """Carry out the action that is posted to /action as JSON."""
        if not self._authorize(self.headers.get("X-Igplab-Token", "")):
            return
        length = self.headers.get("Content-Length", "")
        try:
            if self.path != "/action" or not _is_count(length) or int(length) > _MAX_REQUEST_BYTES:
                raise ValueError
            request = dict(json.loads(self.rfile.read(int(length))))
        except (ValueError, TypeError, RecursionError):
            self._send(HTTPStatus.BAD_REQUEST, {"error": "Post a short JSON object to /action."})
            return
        try:
            self._send(HTTPStatus.OK, self.server.requests.act(request) or {})
        except InputError as error:
            self._send(HTTPStatus.BAD_REQUEST, {"error": str(error)})


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10
