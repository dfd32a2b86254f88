"""Outages, restored backups, and the ways in which other versions of InfluxDB answer."""

import shutil
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from spanwatch.assess import publishing
from spanwatch.assess.engine import assess
from spanwatch.assess.publishing.publisher import Publisher
from spanwatch.schemas.database import InfluxDB
from spanwatch.schemas.errors import StoreError
from spanwatch.store.influx.connection import Connection
from tests.support.servers import Influxd


def test_an_outage_only_delays(bridge_at, tmp_path, monkeypatch, caplog):
    publish = publishing.publish_results
    with Influxd(tmp_path / "influxd") as server:
        bridge = bridge_at(server.url)
        bridge.tick(bridge.record("A", 0))
        with monkeypatch.context() as patch:
            patch.setattr(publishing, "publish_results", lambda *a: (server.kill(), publish(*a)))
            status = bridge.tick(bridge.record("A", 1))
        assert status["sensors"]["GA"]["samples"] == 3600
        assert "not in InfluxDB until the next assessment" in caplog.text

        server.start()
        assert len(bridge.database.table("damage_daily")) == 1
        bridge.tick()
        bridge.assert_as_if_published_once()


@pytest.mark.parametrize("share_written", [0, 0.5, 1])
def test_a_publication_cut_short_is_repaired_even_if_its_setting_is_put_back(
    bridge, monkeypatch, share_written
):
    write = Publisher._write

    def cut_short(self):
        del self._lines[round(share_written * len(self._lines)) :]
        write(self)
        raise StoreError("gone")

    bridge.tick(bridge.record("A", 0, 50), bridge.record("B", 0, 50))
    bridge.configure(names=("A",), suspender="stress_factor = 2")
    with monkeypatch.context() as patch:
        patch.setattr(Publisher, "_write", cut_short)
        bridge.tick()
    bridge.configure()
    bridge.tick()
    bridge.assert_as_if_published_once()


def test_a_ledger_restored_from_a_backup_leaves_none_of_the_later_status(bridge, tmp_path):
    bridge.tick(bridge.record("A", 0))
    shutil.copy(bridge.config.store.path / "ledger.sqlite", tmp_path)
    bridge.configure(names=("A", "B", "C"), more="[alerts]\ndamage_warning = 1e-12")
    bridge.tick()

    shutil.copy(tmp_path / "ledger.sqlite", bridge.config.store.path)
    bridge.configure()
    bridge.tick()
    bridge.assert_as_if_published_once()


def test_results_that_were_dropped_are_sent_again(bridge):
    bridge.tick(bridge.record("A", 0), bridge.record("A", 1))
    for measurement in ("status_bridge", "stress_10min", "damage_daily", "status_spectrum"):
        bridge.database.series(f'DROP MEASUREMENT "{measurement}"')
    bridge.tick()
    bridge.assert_as_if_published_once()


def test_a_tick_sends_only_the_open_windows_and_deletes_nothing(bridge, monkeypatch):
    bridge.tick(bridge.record("A", 0), bridge.record("A", 1, 120))
    bridge.store(bridge.record("A", 1, 1, 120))
    sent, request = [], Connection._request

    def noted(self, method, path, arguments, body=None):
        sent.extend(body.decode().splitlines() if body else [dict(arguments).get("q", "")])
        return request(self, method, path, arguments, body)

    monkeypatch.setattr(Connection, "_request", noted)
    assess(bridge.config)
    assert sum(line.startswith("stress_10min") for line in sent) == 3
    assert not any(line.startswith("DELETE") for line in sent)


def test_the_status_is_published_when_the_history_is_beyond_retention(bridge):
    bridge.tick(bridge.record("A", 0))
    name = bridge.database.name
    bridge.database.series(f'ALTER RETENTION POLICY "autogen" ON "{name}" DURATION 30d')
    bridge.configure(suspender="stress_factor = 2")
    damage = bridge.tick()["suspenders"]["A"]["damage"]
    assert bridge.database.table("stress_10min") == []  # not at the old factor
    assert bridge.database.table("status_suspenders")[0]["damage"] == damage > 0


def test_a_server_that_cannot_delete_gets_the_new_figures_and_a_warning(
    bridge, monkeypatch, caplog
):
    def refuse(*_):
        raise StoreError("not implemented")

    monkeypatch.setattr(Publisher, "_delete_of", refuse)
    monkeypatch.setattr(Connection, "version", lambda _: "3.10.1")
    damage = bridge.tick(bridge.record("A", 0))["suspenders"]["A"]["damage"]
    assert bridge.database.table("status_suspenders")[0]["damage"] == damage
    assert "InfluxDB 3 cannot delete" in caplog.text


def test_an_empty_reply_is_influxdb_2s_success_for_a_delete_but_never_for_a_select():
    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            known = b'{"results":[{"statement_id":0,"series":[{"values":[["x"]]}]}]}'
            self.send_response(200)
            self.end_headers()
            self.wfile.write(known if "DATABASES" in self.path else b"")

        do_GET = do_POST = answer

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        settings = InfluxDB(url=f"http://127.0.0.1:{server.server_port}", database="x")
        with closing(Connection(settings)) as connection:
            assert [each.rows for each in connection.query('DELETE FROM "a"')] == [[]]
            with pytest.raises(StoreError, match="cut short"):
                connection.query('SELECT * FROM "a"')
        server.shutdown()
