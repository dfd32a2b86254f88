"""Real influxd and mosquitto on loopback, started and ended by the tests."""

import os
import shutil
import socket
import subprocess
import time
import urllib.request

import pytest


def program(name):
    """The path of a program that the tests need. In CI a missing one fails; elsewhere it skips."""
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=60, what="the condition"):
    """The first true result of `condition`. An OSError counts as not yet."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        try:
            if result := condition():
                return result
        except OSError:
            pass
        time.sleep(0.05)
    raise TimeoutError(f"waited {timeout_s} s for {what}")


class Server:
    """A process that can be stopped, killed and started again on the same port and folder."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port, self.process = folder, free_port(), None
        self.log = folder / "server.log"

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command(), stdout=log, stderr=log)
        wait_until(self.ready, what=f"{type(self).__name__}; see {self.log}")
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Influxd(Server):
    def __init__(self, folder, http=""):
        """`http` holds more lines for the [http] section, such as `auth-enabled = true`."""
        super().__init__(folder)
        self.url = f"http://127.0.0.1:{self.port}"
        (folder / "influxd.conf").write_text(f"""
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{folder}/meta"
            [data]
            dir = "{folder}/data"
            wal-dir = "{folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            {http}
        """)

    def command(self):
        return [program("influxd"), "run", "-config", self.folder / "influxd.conf"]

    def ready(self):
        with urllib.request.urlopen(f"{self.url}/ping", timeout=5) as reply:
            return reply.status == 204


class Mosquitto(Server):
    def __init__(self, folder, settings="allow_anonymous true\nmax_queued_messages 1000000"):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        stay_root = "user root" if os.geteuid() == 0 else ""
        (folder / "mosquitto.conf").write_text(
            f"{stay_root}\npersistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def command(self):
        return [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]

    def ready(self):
        socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
        return True
