"""What each release stored opens, whole, and gives the figures that it gave then."""

import gzip
import json
import shutil
import time
from contextlib import closing

import pytest

from spanwatch.assess.alerts.outbox import pending_count
from spanwatch.ingest.positions import Positions
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, parse_time
from spanwatch.store.influx.connection import Connection
from spanwatch.store.journal import Journal
from tests.release.sample import DAYS, STORES, records_digest
from tests.support.bridges import T0, flattened, like, signal, store
from tests.support.commands import run

RELEASED = sorted(path.parent for path in STORES.glob("*/*/bridge.toml"))
BY_THE_CLOCK = ("/alerts", "/assessed_at", "/out_of_date")


@pytest.fixture(params=RELEASED, ids=lambda path: f"{path.parent.name}-{path.name}")
def old(request, tmp_path, monkeypatch):
    """A copy of a released store as the working folder: its configuration, and what it gave."""
    monkeypatch.chdir(folder := shutil.copytree(request.param, tmp_path / "bridge"))
    path, points = folder / "bridge.toml", folder / "points.lp.gz"
    if points.exists():
        server = request.getfixturevalue("influxd")
        table = f'influxdb = {{ url = "{server.url}", database = "sample" }}\n'
        path.write_text(path.read_text() + table)
        with closing(Connection(load_config(path).influxdb)) as connection:
            connection.query('DROP DATABASE "sample"', 'CREATE DATABASE "sample"')
            connection.write(gzip.decompress(points.read_bytes()))
    return load_config(path), json.loads((folder / "expected.json").read_text())


def assert_same_figures(status, recorded):
    """A later release may add fields. Fits are found by iteration, hence the tolerance."""
    now, then = flattened(status), flattened(recorded)
    then = {path: value for path, value in then.items() if not path.startswith(BY_THE_CLOCK)}
    assert {path: now.get(path, "gone") for path in then} == like(then, rel=1e-6)


def test_there_is_a_store_of_each_archive():
    assert {path.name for path in RELEASED} == {"embedded", "influxdb"}


@pytest.mark.parametrize("command", ["status", "assess", "assess --rebuild"])
def test_it_gives_the_same_figures(old, command):
    assert_same_figures(run(*command.split(), "--json").json, old[1]["status"])


def test_every_record_is_there(old):
    config, expected = old
    assert records_digest(config) == expected["records"]
    audit = run("audit", "--json").json
    assert audit["agrees"]
    assert audit["suspenders"]["S1"]["windows_without_samples"] > 0


def alerts_of(status):
    return {(alert["rule"], alert["subject"], alert["since"]) for alert in status["alerts"]}


def set_clock(monkeypatch, recorded, days_later):
    """Alerts come and go by the clock, so a test of them says when the store is opened."""
    now_ns = parse_time(recorded["assessed_at"]) + 60 * SECOND_NS
    monkeypatch.setattr(time, "time_ns", lambda: now_ns + days_later * DAY_NS)


@pytest.mark.parametrize(("days_later", "cleared"), [(0, set()), (3650, {"refused"})])
def test_alerts_and_the_state_of_the_service_are_there(old, monkeypatch, days_later, cleared):
    config, expected = old
    set_clock(monkeypatch, expected["status"], days_later)
    then = alerts_of(expected["status"])
    assert {"damage", "silence", "refused"} <= {rule for rule, _, _ in then}
    assert alerts_of(run("status", "--json").json) == then
    standing = alerts_of(run("assess", "--json").json)
    assert standing == {alert for alert in then if alert[0] not in cleared}
    with Journal(config.store.path) as journal, closing(Positions(config.store.path)) as positions:
        assert pending_count(journal) > 0
        assert journal.trouble("refused").total == 1
        assert [position.rows for position in positions.by_path.values()] == [1]


def test_new_data_joins_the_old(old):
    config, expected = old
    store(config, signal([2000, 3000, 2000], 10, T0 + DAYS * DAY_NS, "SG 1"))
    then, now = (s["suspenders"]["S1"] for s in (expected["status"], run("assess", "--json").json))
    assert now["cycles"] > then["cycles"]
    assert now["damage_measured"] > then["damage_measured"]
    assert run("report", "-o", "report.html").code == 0
