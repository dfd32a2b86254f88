"""Writes a small store with this release, for every later one to open.

    python -m tests.release.sample NAME

Its data is simulated, and uses every kind of record: each block encoding, markers of missing
values, windows whose samples were dropped, alerts still owed, and a watched file's position.
"""

import gzip
import hashlib
import json
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from unittest import mock
from urllib.parse import urlencode
from urllib.request import urlopen

import numpy as np

from spanwatch.assess.alerts import deliver
from spanwatch.assess.engine import assess
from spanwatch.assess.loads.table_file import Row, write_table
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.ingest.folder import FolderWatch
from spanwatch.schemas.batches import Counts, Samples, Vehicles
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.store.influx.lines import tag, text_of
from spanwatch.store.journal import Journal
from spanwatch.store.opening import open_archive
from spanwatch.store.reading import batches_in
from spanwatch.store.signals import combined
from spanwatch.store.spans import ALL_TIME
from tests.support.bridges import T0, signal
from tests.support.servers import Influxd

STORES = Path(__file__).with_name("stores")
DAYS, HOUR_NS = 4, 3600 * SECOND_NS
BRIDGE = """
sensor = [
  { id = "SG 1", kind = "strain", unit = "microstrain", missing = [-9999] },
  { id = "LC", kind = "force", unit = "kN", recording = "triggered" },
  { id = "CAM", kind = "displacement", unit = "mm", highpass_hz = 1 },
  { id = "AN", kind = "wind" },
  { id = "TC", kind = "traffic" },
  { id = "WIM", kind = "traffic", unit = "t" },
]
suspender = [
  { id = "S1", sensor = "SG 1", modulus_mpa = 195000, curve = "en1993-1-11:150" },
  { id = "S2", sensor = "LC", area_mm2 = 3000, curve = "m=3,a=7.99e12", prior_damage = 0.6 },
  { id = "R1", sensor = "CAM", mpa_per_mm = 9, diameter_m = 0.1, curve = "en1993-1-9:71" },
  { id = "S3", scenarios = "scenarios.csv", curve = "dnv:D" },
]
bridge = { name = "Sample", simulated = true, opened = 2012-03-31, axis_deg = 70 }
store = { keep_samples_days = 2, keep_largest_events = 1 }
service = { watch = ["inbox"] }
alerts = { notify = ["json://127.0.0.1:1/hook"] }
"""
_ARCHIVE = "samples, missing, counts, vehicles, marks"
_INTEGERS = {"rank", "shift_ns", "format"}


def records_digest(config):
    """Of every record in the archive, by sensor."""
    digests = {}
    with open_archive(config) as archive:
        for sensor in config.sensors:
            batches = list(batches_in(archive, sensor, ALL_TIME))
            if sensor.kind != "traffic":
                roles = sorted({batch.role for batch in batches})
                batches = [combined([b for b in batches if b.role == role]) for role in roles]
            names = ("time_ns", "values", "lane", "vehicle_class", "count", "axles", "weight")
            cells = [
                getattr(b, name).tolist() for b in batches for name in names if hasattr(b, name)
            ]
            digests[sensor.id] = hashlib.sha256(repr(cells).encode()).hexdigest()
    return digests


def _batches():
    random = np.random.default_rng(0)
    for start_ns in range(T0, T0 + DAYS * DAY_NS, 8 * HOUR_NS):
        at_ns = start_ns + WINDOW_NS - 5 * SECOND_NS  # so that cycles span two windows
        strain = random.normal(2000, 150, 100).round(1)
        strain[[7, 30]] = np.nan, -9999
        yield signal(strain, 10, at_ns, "SG 1", codes=(-9999,))
        yield signal(random.normal(900, 20, 100).astype(np.float32), 10, at_ns, "LC")
        yield signal(np.sin(np.arange(300) * 0.8) + random.normal(0, 0.1, 300), 30, at_ns, "CAM")
    windows = np.arange(T0, T0 + DAYS * DAY_NS, WINDOW_NS)
    yield Samples("AN", windows, (6 * random.weibull(2, len(windows))).round(1), "speed")
    yield Samples("AN", windows, random.uniform(0, 360, len(windows)).round(), "direction")
    hours = windows[::6]
    lanes, unknown = np.full(len(hours), "slow", object), np.full(len(hours), "", object)
    yield Counts("TC", hours, lanes, unknown, random.poisson(200, len(hours)) * 1.0)
    twins, axles = np.repeat(hours[::2], 2), np.full(len(hours), 5.0)
    weights = np.repeat(random.normal(38, 4, len(hours) // 2).round(1), 2)
    yield Vehicles("WIM", twins, lanes, unknown, axles, weights, np.arange(len(hours)) % 2)


def _build(folder, archive_toml=""):
    (folder / "inbox").mkdir(parents=True)
    (folder / "inbox" / "late.csv").write_text("time,SG 1\n2025-03-04T23:00:00Z,2010.5\n")
    (folder / "bridge.toml").write_text(BRIDGE + archive_toml)
    rows = (
        Row.of("S3", state, wind, 0.25, Spectrum(np.array([5.0, 20 + wind]), np.array([9e3, busy])))
        for state, busy in (("free", 300), ("busy", 900))
        for wind in (0.0, 8.0)
    )
    write_table(folder / "scenarios.csv", rows)
    config = load_config(folder / "bridge.toml")
    with open_archive(config) as archive, closing(FolderWatch(config)) as watch:
        archive.write(list(_batches()))
        watch.poll(archive)
    with Journal(config.store.path) as journal:
        journal.count_trouble("refused", "a sample of a refusal")
    status = assess(config)
    deliver(config)
    expected = {"status": status, "records": records_digest(config)}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    (folder / "bridge.toml").write_text(BRIDGE)
    for lock in folder.rglob("*.lock"):
        lock.unlink()
    return config


def _dump(settings):
    """The archive's points as line protocol."""
    query = {"db": settings.database, "epoch": "ns", "q": f"SELECT * FROM {_ARCHIVE} GROUP BY *"}
    with urlopen(f"{settings.url}/query?{urlencode(query)}", timeout=60) as reply:
        (result,) = json.load(reply)["results"]
    for series in result["series"]:
        tags = "".join(tag(key, text_of(text)) for key, text in series["tags"].items())
        for time_ns, *cells in series["values"]:
            fields = ",".join(
                f"{key}={json.dumps(cell)}{'i' * (key in _INTEGERS)}"
                for key, cell in zip(series["columns"][1:], cells, strict=True)
                if cell is not None
            )
            yield f"{series['name']}{tags} {fields} {time_ns}\n"


def main(name):
    if (STORES / name).exists():
        sys.exit(f"{STORES / name} is a released store, and is never written again.")
    with tempfile.TemporaryDirectory() as scratch, Influxd(Path(scratch, "server")) as server:
        built = Path(scratch, name)
        _build(built / "embedded")
        table = f'influxdb = {{ url = "{server.url}", database = "sample" }}\n'
        with mock.patch("socket.gethostname", return_value="sample"):
            config = _build(built / "influxdb", table)
        points = "".join(_dump(config.influxdb)).encode()
        (built / "influxdb" / "points.lp.gz").write_bytes(gzip.compress(points, mtime=0))
        shutil.copytree(built, STORES / name)


if __name__ == "__main__":
    main(*sys.argv[1:])
