"""For the tests of the live parts: a bridge, its messages, and a webhook."""

import json
import threading
import time
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from spanwatch.ingest.mqtt.message import Message
from spanwatch.schemas.config import Config
from spanwatch.schemas.model import validate

START_S = 1_740_787_200  # 2025-03-01T00:00:00Z
START_NS = START_S * 10**9


def gauge(name, more=""):
    """The tables of a stress sensor, and of a suspender "S" + name on it."""
    return (
        f'[[sensor]]\nid = "{name}"\nkind = "stress"\nunit = "MPa"\n{more}\n'
        f'[[suspender]]\nid = "S{name}"\nsensor = "{name}"\ncurve = {{ m = 3, a = 7.99e12 }}\n'
    )


def bridge_toml(tables, bridge=""):
    return f'[bridge]\nname = "Gorge"\n{bridge}\n{tables}'


def configured(folder, tables, bridge=""):
    return validate(Config, tomllib.loads(bridge_toml(tables, bridge)), "bridge.toml", folder)


def message(topic, payload, **more):
    if not isinstance(payload, bytes):
        payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
    return Message(topic, payload, len(payload), **{"received_ns": time.time_ns(), **more})


class Webhook:
    """Takes what Apprise sends to a json:// URL, unless `refuses` says no to it."""

    def __init__(self):
        self.taken, self.tries, self.refuses = [], 0, lambda notice: False
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.tries += 1
                if not (refused := hook.refuses(notice)):
                    hook.taken.append(notice)
                self.send_response(500 if refused else 200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://127.0.0.1:{self._server.server_port}/s3cret"

    @property
    def titles(self):
        return [notice["title"] for notice in self.taken]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
