"""The demo's folder: its settings, its scenario table, its store and a logger's file."""

import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from spanwatch.schemas.batches import Batch, Samples
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.simulate.demo.layout import FILES, GAUGES, TABLE, bridge_toml, demo_config
from spanwatch.simulate.demo.sensors import DAYS, HOUR_NS, demo_batches
from spanwatch.simulate.run import simulate
from spanwatch.store.opening import open_archive

CONFIG, LOGGER_FILE, REPORT = "bridge.toml", "logger.csv", "report.html"
_TRAFFIC = "traffic.toml"
_MARK = ".spanwatch-demo"  # holds the digest of the bridge.toml that the demo wrote
_CAMERA_NS = DAY_NS  # a week at its rate would double the time that the demo takes
_LOGGER_S = 300
_WRITE_NS = 12 * HOUR_NS
_TABLE_RUNS = 2


def write_demo_config(folder: Path, progress: Progress = no_progress) -> Path:
    """Writes bridge.toml and the files that it names. Refuses a folder with someone else's."""
    _claim(folder)
    (folder / _TRAFFIC).write_bytes((FILES / _TRAFFIC).read_bytes())
    config = demo_config(folder)
    assert config.simulation
    brief = config.simulation.model_copy(update={"traffic": folder / _TRAFFIC, "runs": _TABLE_RUNS})
    config = config.model_copy(update={"simulation": brief})
    simulate(config, None, folder / TABLE, quick=True, progress=progress)
    return folder / CONFIG


def record(config: Config, folder: Path, progress: Progress = no_progress) -> None:
    """Stores the last days, but for the last minutes, which are left in a logger's file."""
    end_ns = (time.time_ns() - _LOGGER_S * SECOND_NS) // WINDOW_NS * WINDOW_NS
    start_ns = (end_ns - DAYS * DAY_NS - 1) // HOUR_NS * HOUR_NS

    def recorded(from_ns: int) -> list[Batch]:
        duration_s = min(_WRITE_NS, end_ns - from_ns) / SECOND_NS
        return list(demo_batches(from_ns, duration_s, camera_from_ns=end_ns - _CAMERA_NS))

    starts = range(start_ns, end_ns, _WRITE_NS)
    with open_archive(config) as archive, ThreadPoolExecutor(2) as pool:
        for done, batches in enumerate(pool.map(recorded, starts), 1):
            archive.write(batches)
            progress("Recording", done, len(starts))
    write_logger_file(folder / LOGGER_FILE, end_ns)


def _claim(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder}: is a file. Give --dir a folder.")
    mark, config, elsewhere = folder / _MARK, folder / CONFIG, "Choose another folder with --dir."
    if not mark.is_file():
        for name in (CONFIG, "data", TABLE, _TRAFFIC, LOGGER_FILE, REPORT):
            if (folder / name).exists():
                raise SpanwatchError(f"{folder / name}: is not the demo's own. {elsewhere}")
    elif config.exists() and _digest(config.read_bytes()) != mark.read_bytes():
        raise SpanwatchError(f"{config}: has changed since the demo wrote it. {elsewhere}")
    folder.mkdir(parents=True, exist_ok=True)
    text = bridge_toml().encode()
    config.unlink(missing_ok=True)  # so that, stopped at any point, the demo can run again
    mark.write_bytes(_digest(text))
    config.write_bytes(text)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def write_logger_file(path: Path, start_ns: int) -> None:
    batches = demo_batches(start_ns, _LOGGER_S)
    signals = [each for each in batches if isinstance(each, Samples) and each.sensor in GAUGES]
    time_ns = np.unique(np.concatenate([each.time_ns for each in signals]))
    stamps = np.datetime_as_string(time_ns.view("M8[ns]"), unit="ms", timezone="UTC")
    columns = [np.concatenate([s.values for s in signals if s.sensor == g]) for g in GAUGES]
    rows = [["time", *GAUGES], *zip(stamps, *columns, strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
