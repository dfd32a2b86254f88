"""`spanwatch run` in a process of its own, and a logger that publishes to it."""

import json
import subprocess
import urllib.error
import urllib.request

from spanwatch.ingest.mqtt.encoding import Outgoing
from spanwatch.ingest.mqtt.publisher import publish
from spanwatch.schemas.live import Mqtt
from tests.support.commands import SPANWATCH
from tests.support.live import bridge_toml
from tests.support.servers import free_port, wait_until


def send(broker, messages):
    """Publishes (topic, payload) pairs. A payload that is not bytes goes as JSON."""
    outgoing = (
        Outgoing(0, topic, body if isinstance(body, bytes) else json.dumps(body).encode(), 1)
        for topic, body in messages
    )
    publish(Mqtt(url=broker.url), outgoing)


class Service:
    command = SPANWATCH

    def __init__(self, folder, tables, service="assess_every_s = 0.3", bridge=""):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port, self.process = folder, free_port(), None
        self.path, self._log = folder / "bridge.toml", folder / "service.log"
        http = f'http = "127.0.0.1:{self.port}"'
        self.path.write_text(bridge_toml(f"[service]\n{http}\n{service}\n{tables}", bridge))

    def start(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.command, "run", "--config", self.path], stderr=log
            )
        try:
            self.wait(lambda: self.get("/healthz")[0] == 200)
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, condition, timeout_s=120):
        def met():
            assert self.process.poll() is None, self.log
            return condition()

        try:
            return wait_until(met, timeout_s)
        except TimeoutError as error:
            raise TimeoutError(f"{error}. The service's log:\n{self.log}") from None

    def get(self, path, **request):
        """The code and the text of the answer."""
        url = f"http://127.0.0.1:{self.port}{path}"
        try:
            with urllib.request.urlopen(
                urllib.request.Request(url, **request), timeout=60
            ) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def metric(self, name):
        lines = dict(line.rsplit(" ", 1) for line in self.get("/metrics")[1].splitlines())
        return float(lines.get(f"spanwatch_{name}", "nan"))

    def assessed(self, samples, timeout_s=120):
        """The status, once it has counted this many samples in all."""

        def status():
            code, text = self.get("/api/status")
            sensors = json.loads(text)["sensors"].values() if code == 200 else []
            return sum(sensor["samples"] for sensor in sensors) >= samples and json.loads(text)

        return self.wait(status, timeout_s)
