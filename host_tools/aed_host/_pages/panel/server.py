"""The panel's web server. It listens on loopback, and answers only its own page."""

import base64
import json
import re
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._pages.panel.session import Session
from aed_host._pages.templates import template

_FOLDER = Path(__file__).parent
_FILES = {
    "/panel.css": "text/css",
    "/panel.js": "text/javascript",
    "/trainer.js": "text/javascript",
}
_LOG = re.compile(r"/(?:panel|(rescue[-\d]+))\.(aedlog|html)")
_UNFRAMED = "frame-ancestors 'none'"
_POLICY = f"default-src 'self'; img-src data:; {_UNFRAMED}"
_LARGEST_REQUEST_BYTES = 200_000
# The twin moves when a page asks for it, so with no page open the rescue waits.
_LONGEST_CATCH_UP_S = 2.0


class PanelServer(ThreadingHTTPServer):
    def __init__(
        self, session: Session, port: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"port {port}: {error.strerror}; try --port 0 for any") from error
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.session = session
        self.lock = threading.Lock()
        self._clock = clock
        self._seen_s: float | None = None

    def catch_up(self) -> None:
        now_s = self._clock()
        if self._seen_s is not None:
            self.session.advance(1000 * min(now_s - self._seen_s, _LONGEST_CATCH_UP_S))
        self._seen_s = now_s


class _Handler(BaseHTTPRequestHandler):
    server: PanelServer
    timeout = 10

    def do_GET(self) -> None:
        if not self._from_own_page():
            self._refuse(HTTPStatus.FORBIDDEN, "the panel answers only its own page")
        elif self.path in ("/", "/learner"):
            page = template(_FOLDER / "index.html").render(instructor=self.path == "/")
            self._send(page.encode(), "text/html; charset=utf-8")
        elif self.path in _FILES:
            content = (_FOLDER / self.path[1:]).read_bytes()
            self._send(content, _FILES[self.path] + "; charset=utf-8")
        elif wanted := _LOG.fullmatch(self.path):
            self._send_log(wanted[1], as_report=wanted[2] == "html")
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def _send_log(self, name: str | None, *, as_report: bool) -> None:
        with self.server.lock:
            log = self.server.session.log(name)
        if not log:
            return self._refuse(HTTPStatus.NOT_FOUND, "no such rescue has been logged")
        if not as_report:
            return self._send(log, "application/octet-stream")
        try:
            page = _report(name or "panel", log)
        except InputError as error:
            return self._refuse(HTTPStatus.CONFLICT, str(error))
        return self._send(
            page, "text/html; charset=utf-8", policy=_UNFRAMED
        )  # it sets its own policy

    def do_POST(self) -> None:
        """Takes {"playing": n, "after": id, "set": [[control, value], ...]}, and answers with a
        snapshot. A scenario file comes with it as "upload": [name, its bytes in Base64]."""
        if not self._from_own_page() or "Origin" not in self.headers:
            return self._refuse(HTTPStatus.FORBIDDEN, "the panel answers only its own page")
        if self.path != "/step":
            return self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 < length <= _LARGEST_REQUEST_BYTES:
                raise ValueError(f"a request holds 1 to {_LARGEST_REQUEST_BYTES} bytes")
            request = json.loads(self.rfile.read(length))
            after, changes = int(request["after"]), [(name, to) for name, to in request["set"]]
            playing, (name, content) = (
                int(request.get("playing", 0)),
                request.get("upload", ("", "")),
            )
            content = base64.b64decode(content)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            return self._refuse(HTTPStatus.BAD_REQUEST, f"bad request: {error}")
        session = self.server.session
        try:
            with self.server.lock:
                self.server.catch_up()
                for control, value in changes:
                    session.set(control, value)
                if name:
                    session.upload(str(name), content)
                snapshot = session.snapshot(playing, after)
        except (InputError, OSError) as error:
            return self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        return self._send(json.dumps(snapshot).encode(), "application/json")

    def _from_own_page(self) -> bool:
        """Whether the request is from the panel. Another site shows in Origin or in Host."""
        host, port = self.headers.get("Host"), self.server.server_port
        own = f"http://{host}"
        return (
            host in (f"127.0.0.1:{port}", f"localhost:{port}")
            and self.headers.get("Origin", own) == own
        )

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(reason.encode(errors="replace"), "text/plain; charset=utf-8", status)

    def _send(
        self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK, policy: str = _POLICY
    ) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        try:
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # the page was closed

    def log_message(self, format: str, *args: Any) -> None:
        """Twenty requests a second are not worth reporting."""


def _report(name: str, log: bytes) -> bytes:
    """The log's report, as `aed review` would write it."""
    from aed_host._pages.review import page
    from aed_host._recordings import read
    from aed_host._review import review

    with scratch.temporary() as folder:
        (path := folder / f"{name}.aedlog").write_bytes(log)
        recording = read(path)
        recording.name = path.name
        report = path.with_suffix(".html")
        page.write(review(recording, recording.settings, [], as_logged=True), report)
        return report.read_bytes()
