"""A small read-only HTTP server: GET and HEAD, few connections, and no DNS rebinding."""

import ipaddress
import logging
import socket
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from spanwatch.schemas.errors import SpanwatchError
from spanwatch.web.routes import Response

log = logging.getLogger(__name__)

MOST_CONNECTIONS = 32
_TIMEOUT_S = 10
_TEXT = "text/plain; charset=utf-8"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


Respond = Callable[[str, dict[str, str]], Response]


def text_response(status: int, text: str, **headers: str) -> Response:
    return Response(status, _TEXT, f"{text}\n".encode(), headers)


@contextmanager
def serving(address: tuple[str, int], respond: Respond) -> Iterator[None]:
    """Answers with `respond(path, query)` for as long as the block runs."""
    try:
        server = _Server(address, respond)
    except OSError as error:
        raise SpanwatchError(
            f"Cannot listen on {address[0]}:{address[1]}: {error.strerror}. "
            "Choose another address or port with http in [service]."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = sys.platform != "win32"  # there it would share a port that is in use
    daemon_threads = True
    block_on_close = False
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], respond: Respond) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self._respond, self._host = respond, address[0]
        self._free = threading.Semaphore(MOST_CONNECTIONS)
        super().__init__(address, _Handler)

    def answer(self, method: str, target: str, host: str) -> Response:
        if not self._is_meant_for_us(host):
            return text_response(421, "On loopback, use the name localhost or an IP address.")
        if method not in ("GET", "HEAD"):
            return text_response(405, "This server is read-only.", Allow="GET, HEAD")
        path, _, query = target.partition("?")
        try:
            return self._respond(unquote(path), dict(parse_qsl(query)))
        except Exception:
            log.exception("http: %r failed.", path[:200])
            return text_response(500, "An internal error. The service's log has it.")

    def _is_meant_for_us(self, host: str) -> bool:
        """A web page can point its own name at 127.0.0.1, but its requests still bear that name."""
        if not ipaddress.ip_address(self.socket.getsockname()[0]).is_loopback:
            return True
        try:
            name = urlsplit(f"//{host}").hostname or "localhost"
            if name not in ("localhost", self._host):
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True

    def process_request(self, request: Any, client_address: Any) -> None:
        if self._free.acquire(timeout=1):
            super().process_request(request, client_address)
        else:
            self.shutdown_request(request)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._free.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # which is a client that went away
            log.exception("http: a request failed.")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _TIMEOUT_S

    def _answer(self) -> None:
        response = self.server.answer(self.command, self.path, self.headers.get("Host", ""))
        self.send_response(response.status)
        content = {"Content-Type": response.content_type, "Content-Length": len(response.body)}
        for name, value in {**_HEADERS, **response.headers, **content}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(response.body)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = _answer

    def version_string(self) -> str:
        return "spanwatch"

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each scrape would bury what an operator needs to read."""
