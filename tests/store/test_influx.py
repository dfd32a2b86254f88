"""The ways in which InfluxDB loses data in silence, against a real server or a faithful mock."""

import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from spanwatch.schemas.database import InfluxDB
from spanwatch.schemas.errors import RefusedError, StoreError
from spanwatch.schemas.times import DAY_NS
from spanwatch.store.influx import connection as module
from spanwatch.store.influx.connection import Connection
from spanwatch.store.influx.replies import parse_reply
from spanwatch.store.opening import open_archive
from spanwatch.store.spans import ALL_TIME
from tests.support.bridges import T0, bridge, signal, store
from tests.support.servers import Influxd, free_port


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(module, "_RETRY_WAITS_S", (0, 0, 0))


def table(url):
    return f'[influxdb]\nurl = "{url}"\ndatabase = "bridge"'


def values(config):
    with open_archive(config) as archive:
        return [value for piece in archive.samples("G", ALL_TIME) for value in piece.values]


def test_a_server_that_is_down_is_named(tmp_path):
    url = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(StoreError, match=f"{url} cannot be reached: Connection refused"):
        store(bridge(tmp_path, more=table(url)), signal([1]))


def test_authentication_and_a_body_limit(tmp_path, monkeypatch):
    with Influxd(tmp_path / "db", "auth-enabled = true\nmax-body-size = 20000") as server:
        with closing(Connection(InfluxDB(url=server.url, database="x"))) as first:
            first._query(("CREATE USER owner WITH PASSWORD 'p:ä ss' WITH ALL PRIVILEGES",))
        config = bridge(tmp_path, more=table(server.url))
        monkeypatch.setenv("SPANWATCH_INFLUXDB_USERNAME", "owner")
        monkeypatch.setenv("SPANWATCH_INFLUXDB_PASSWORD", "wrong-secret")
        with pytest.raises(StoreError, match=r"401.*SPANWATCH_INFLUXDB") as refusal:
            store(config, signal([1]))
        assert "wrong-secret" not in str(refusal.value)
        monkeypatch.setenv("SPANWATCH_INFLUXDB_PASSWORD", "p:ä ss")
        store(config, signal(range(5000)))
        assert values(config) == list(range(5000))

        with closing(Connection(config.influxdb)) as owner:
            owner.query("CREATE USER plain WITH PASSWORD 'x'", "GRANT ALL ON bridge TO plain")
        monkeypatch.setenv("SPANWATCH_INFLUXDB_USERNAME", "plain")
        monkeypatch.setenv("SPANWATCH_INFLUXDB_PASSWORD", "x")
        with open_archive(config) as archive:
            archive.write([signal([7])])
            assert archive.changes({}).cursor
            assert server.url in archive.describe()


def test_points_beyond_retention_are_refused_aloud_and_the_rest_stored(tmp_path, influx_toml):
    config = bridge(tmp_path, more=influx_toml)
    with closing(Connection(config.influxdb)) as connection:
        database = config.influxdb.database
        connection.query(f'ALTER RETENTION POLICY autogen ON "{database}" DURATION 30d')
    with open_archive(config) as archive:
        fresh = signal([4, 5], start_ns=time.time_ns() - DAY_NS)
        with pytest.raises(RefusedError, match="retention") as refusal:
            archive.write([signal([1, 2, 3], start_ns=T0 - 999 * DAY_NS), fresh])
        assert archive.changes({"other": 1}).spans["G"]
    assert (refusal.value.refused, values(config)) == (3, [4, 5])


def test_samples_whose_writer_died_before_their_mark_are_still_marked(tmp_path, influx_toml):
    config = bridge(tmp_path, more=influx_toml)
    with open_archive(config) as archive:
        archive.write([signal([1], start_ns=T0 - DAY_NS)])
        cursor, write = archive.changes({}).cursor, archive._connection.write

        def die(lines):
            write(lines)
            raise KeyboardInterrupt

        archive._connection.write = die
        with pytest.raises(KeyboardInterrupt):
            archive.write([signal([2])])
    with open_archive(config) as archive:
        assert archive.changes(cursor).spans == {"G": [(T0, T0 + 1)]}


def test_a_clock_set_back_hides_no_mark(tmp_path, influx_toml, monkeypatch):
    config = bridge(tmp_path, more=influx_toml)
    store(config, signal([1], start_ns=T0 - DAY_NS))
    with open_archive(config) as archive:
        cursor = archive.changes({}).cursor
        monkeypatch.setattr(time, "time_ns", lambda: T0)
        archive.write([signal([2])])
        assert archive.changes(cursor).spans == {"G": [(T0, T0 + 1)]}


def test_a_database_of_a_newer_release_is_refused(tmp_path, influx_toml):
    with open_archive(bridge(tmp_path, more=influx_toml)) as archive:
        archive._connection.write(f'marks,writer=w format=2i,spans="?" {T0}\n'.encode())
        with pytest.raises(StoreError, match="newer spanwatch"):
            archive.changes({})


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (b'{"results":[{"statement_id":0,"error":"too many series"}]}', "too many series"),
        (b'{"results":[{"statement_id":0,"series":[],"partial":true}]}\n', "cut short"),
        (b"", "cut short"),
        (b"<html>", "not InfluxDB's JSON"),
    ],
)
def test_a_failure_that_arrives_as_a_success_is_raised(body, named):
    with pytest.raises(StoreError, match=named):
        parse_reply(body, 1)


@contextmanager
def mock_server(answer):
    """`answer` turns a request's body into a status and headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            status, headers = answer(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(status)
            for name, value in {"Content-Length": "0", **headers}.items():
                self.send_header(name, value)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        with closing(Connection(InfluxDB(url=url, database="x"))) as connection:
            yield connection
        server.shutdown()


def test_a_server_that_refuses_whole_bodies_still_gets_every_good_line():
    stored = []

    def like_influxdb_3(body):
        if b"bad" in body:
            return 400, {}
        stored.extend(body.splitlines())
        return 204, {}

    lines = [b"bad" if n in (17, 900) else b"m v=%d" % n for n in range(1000)]
    with mock_server(like_influxdb_3) as connection, pytest.raises(RefusedError) as refusal:
        connection.write(b"\n".join(lines) + b"\n")
    assert refusal.value.refused == 2
    assert stored == [line for line in lines if line != b"bad"]


def test_a_busy_server_is_tried_again_after_the_time_it_asks_for(monkeypatch):
    waits, answers = [], iter([(429, {"Retry-After": "7"}), (503, {}), (204, {})])
    monkeypatch.setattr(module.time, "sleep", waits.append)
    with mock_server(lambda _: next(answers)) as connection:
        connection.write(b"m v=1\n")
    assert waits == [7, 0]
