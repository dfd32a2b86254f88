"""check, status, audit, export, backup and migrate, as a user types them."""

import resource
import sqlite3
import subprocess
import threading
from contextlib import closing

import numpy as np
import pytest
from pyarrow import parquet

from spanwatch.schemas.batches import Counts, Vehicles
from spanwatch.schemas.times import DAY_NS, SECOND_NS
from tests.support.bridges import T0, bridge, figures, like, oracle, signal, store
from tests.support.commands import SPANWATCH, run
from tests.support.servers import free_port, wait_until

LOADS = """
[[sensor]]
id = "W"
kind = "wind"
[[sensor]]
id = "C"
kind = "traffic"
[[sensor]]
id = "V"
kind = "traffic"
"""
VALUES = np.append(np.random.default_rng(0).normal(0, 9, 3000), [np.nan, -9999, 1 / 3])


@pytest.fixture(autouse=True)
def _in_the_bridges_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def full_bridge(folder, more=""):
    return bridge(folder, sensor="missing = [-9999]", more=LOADS + more)


def fill(config):
    hours, text = T0 + np.arange(4) * 3600 * SECOND_NS, np.array(["1", "2", "1", "2"], object)
    classes = np.array(["=cmd|x", "a,b", "", "V7"], object)
    store(
        config,
        signal(VALUES, rate_hz=1024, start_ns=T0 + 1),
        signal([4, 5, np.nan, 7], 1 / 600, sensor="W", role="speed"),
        signal([10, 200], 1 / 600, sensor="W", role="direction"),
        Counts("C", hours, text, classes, np.array([10.0, 20, 30, 40])),
        Vehicles("V", hours, text, classes, np.full(4, 2.0), np.arange(4) + 9.5, np.zeros(4, int)),
    )


def test_check_reaches_the_servers_and_names_the_one_that_is_down(tmp_path, influx_toml, mosquitto):
    bridge(tmp_path, more=f'{influx_toml}[mqtt]\nurl = "{mosquitto.url}"')
    checks = run("check", "--json").json["checks"]
    assert "InfluxDB" in checks["archive"]["detail"]
    assert "broker" in checks["mqtt"]["detail"]
    url = f"http://127.0.0.1:{free_port()}"
    bridge(tmp_path, more=f'[influxdb]\nurl = "{url}"\ndatabase = "x"')
    for command in ("check", "assess"):
        result = run(command)
        assert (result.code, f"{url} cannot be reached" in result.err) == (1, True)


def test_status_shows_caveats_and_keeps_users_text_as_text(tmp_path):
    more = '[[suspender]]\nid = "[red]x[/] :smile:"\nsensor = "G"\ncurve = "aashto:C"'
    config = bridge(tmp_path, more=more)
    assert "No data yet" in run("status").out
    assert not (tmp_path / "data").exists()
    store(config, signal([0, 9, 0, 9], rate_hz=1))
    run("assess")
    shown = run("status").out
    for words in ("[red]x[/] :smile:", "undersampled", "Provisional", "AASHTO", "ago"):
        assert words in shown


def test_audit_fails_when_the_ledger_is_behind_the_samples(tmp_path):
    config = bridge(tmp_path)
    store(config, signal([0, 9, 0, 9]))
    run("assess")
    assert "agree" in run("audit").out
    store(config, signal([0, 12]))
    result = run("audit")
    assert (result.code, "differs for S" in result.err) == (1, True)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_what_is_exported_reads_back_to_the_same_figures(tmp_path, archive_toml, suffix):
    fill(full_bridge(tmp_path, archive_toml))
    expected = run("assess", "--json").json
    full_bridge(tmp_path / "copy")
    for sensor in "GWCV":
        assert run("export", sensor, "-o", f"{sensor}.{suffix}").code == 0
        result = run(
            "ingest", f"{sensor}.{suffix}", "--sensor", sensor, "--config", "copy/bridge.toml"
        )
        assert result.code == 0, result.err
    found = run("assess", "--json", "--config", "copy/bridge.toml").json
    assert figures(found) == like(figures(expected))
    assert (found["wind"], found["traffic"]) == (expected["wind"], expected["traffic"])
    if suffix == "csv":
        assert '"\'=cmd|x"' in (tmp_path / "C.csv").read_text()


def test_export_takes_a_period_and_names_what_is_wrong(tmp_path):
    store(bridge(tmp_path, site='timezone = "+01:00"'), signal(range(10), rate_hz=1))
    period = ["--from", "2025-03-01 01:00:02", "--to", "2025-03-01T00:00:05Z"]
    assert run("export", "G", "-o", "g.parquet", *period, "--json").json["rows"] == 3
    assert parquet.read_table("g.parquet")["G"].to_pylist() == [2, 3, 4]
    for arguments, code, named in (
        (["g", "-o", "g.csv"], 2, "Did you mean 'G'"),
        (["G", "-o", "g.xls"], 2, ".csv or .parquet"),
        (["G", "-o", "g.csv", "--from", "yesterday"], 2, "ISO 8601"),
        (["G", "-o", "nowhere/g.csv"], 1, "cannot be written"),
    ):
        result = run("export", *arguments)
        assert (result.code, named in result.err) == (code, True)


def test_a_backup_taken_while_data_comes_in_is_whole(tmp_path):
    config, stop, written = bridge(tmp_path), threading.Event(), []

    def keep_writing():
        while not stop.is_set() and len(written) < 5000:
            start_ns = T0 + len(written) * 10 * SECOND_NS
            store(config, signal(VALUES[:100], start_ns=start_ns))
            written.append(start_ns)

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        wait_until(lambda: len(written) > 3)
        run("assess")
        before = len(written)
        assert run("backup", "copy/data").code == 0
    finally:
        stop.set()
        writer.join()
    bridge(tmp_path / "copy")
    status = run("assess", "--json", "--config", "copy/bridge.toml").json
    blocks, rest = divmod(status["sensors"]["G"]["samples"], 100)
    assert (blocks >= before, rest) == (True, 0)
    assert status["suspenders"]["S"]["cycles"] == oracle(np.tile(VALUES[:100], blocks))["cycles"]
    assert "not an empty folder" in run("backup", "copy/data").err


def test_moving_to_influxdb_keeps_every_figure_also_of_dropped_samples(tmp_path, influx_toml):
    keep = "[store]\nkeep_samples_days = 1\nkeep_largest_events = 0\n"
    config = full_bridge(tmp_path, keep)
    fill(config)
    store(config, signal([0, 90, 0], start_ns=T0 - 5 * DAY_NS))
    expected = run("assess", "--json").json
    assert run("migrate").code == 2
    full_bridge(tmp_path, keep + influx_toml)
    assert run("migrate", "--json").json["records"] == {"G": len(VALUES), "W": 6, "C": 4, "V": 4}
    (tmp_path / "data/archive.sqlite").unlink()
    found = run("assess", "--rebuild", "--json").json
    assert figures(found) == like(figures(expected))
    assert found["suspenders"]["S"]["max_range_mpa"] > 90
    assert run("audit", "--json").json["suspenders"]["S"]["samples"] == len(VALUES) - 2


@pytest.mark.parametrize("file", ["ledger.sqlite", "archive.sqlite", "journal.sqlite"])
def test_a_store_from_a_newer_release_is_refused(tmp_path, file):
    store(bridge(tmp_path), signal([0, 9]))
    run("assess")
    with closing(sqlite3.connect(tmp_path / "data" / file)) as database:
        database.execute("PRAGMA user_version = 99")
    result = run("assess")
    assert (result.code, "newer spanwatch" in result.err) == (1, True)


def long_file(tmp_path, rows=1_300_000):
    values = np.random.default_rng(1).normal(0, 9, rows).round(2)
    (tmp_path / "g.csv").write_text("G\n" + "\n".join(map(str, values.tolist())))
    return ["ingest", "g.csv", "--start", "2025-03-01", "--rate", "100"]


def test_a_full_disk_is_named_and_running_again_finishes_the_job(tmp_path):
    bridge(tmp_path)
    ingest = long_file(tmp_path, 200_000)

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    done = subprocess.run(
        [*SPANWATCH, *ingest], capture_output=True, text=True, preexec_fn=small_disk
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "full" in done.stderr or "too large" in done.stderr
    assert run(*ingest).code == 0
    assert run("assess", "--json").json["sensors"]["G"]["samples"] == 200_000


def test_a_kill_in_mid_write_leaves_no_stale_figure_and_loses_nothing(tmp_path, archive_toml):
    from spanwatch.store.opening import open_archive

    config = bridge(tmp_path, more=archive_toml)
    store(config, signal([0, 1], start_ns=T0 - DAY_NS))
    run("assess")
    ingest = long_file(tmp_path)
    with subprocess.Popen([*SPANWATCH, *ingest]) as process, open_archive(config) as archive:
        wait_until(lambda: archive.extent("G", (T0, T0 + DAY_NS)))
        process.kill()
    assert run("assess", "--json").json["sensors"]["G"]["samples"] > 2
    assert run(*ingest).code == 0
    assert run("assess", "--json").json["sensors"]["G"]["samples"] == 1_300_002


def test_two_assessors_at_once_leave_the_right_figures(tmp_path):
    store(bridge(tmp_path), signal(VALUES[:3000], rate_hz=0.01))
    both = [subprocess.Popen([*SPANWATCH, "assess", "--rebuild"]) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    found, expected = run("status", "--json").json["suspenders"]["S"], oracle(VALUES[:3000])
    assert {key: found[key] for key in expected} == like(expected)
