"""A tick and `status` after ten years of summaries, beside the same after a week.

Both histories go through the real pipeline: two gauges with a burst of samples each hour,
ten-minute wind and hourly traffic. A tick then brings a minute at 100 Hz, and new wind.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import SPANWATCH, bridge_like, run
from spanwatch.assess.audit import audit
from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Counts, Samples
from spanwatch.schemas.config import Config, load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, parse_time
from spanwatch.store.opening import open_archive

NOW_NS = parse_time("2025-03-01T12:00:00Z")
HOUR_NS, GAUGES, TICKS = 3600 * SECOND_NS, ("G1", "G2"), 30
CONFIG = """
[bridge]
name = "Benchmark"
axis_deg = 112.5
[[sensor]]
id = "W"
kind = "wind"
[[sensor]]
id = "T"
kind = "traffic"
""" + "".join(
    f'[[sensor]]\nid = "{gauge}"\nkind = "stress"\nunit = "MPa"\n'
    + "".join(
        f'[[suspender]]\nid = "{gauge}-{n}"\nsensor = "{gauge}"\ncurve = "{curve}"\n'
        for n, curve in enumerate(("m=3,a=7.99e12", "en1993-1-11:150"))
    )
    for gauge in GAUGES
)


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, name) for name in ("week", "decade")]
        configs = [_history(folder, days) for folder, days in zip(folders, (7, 3650), strict=True)]
        ticks = [[_tick(config, minute) for config in configs] for minute in range(TICKS)]
        reads = [[run(SPANWATCH, "status", folder=f).seconds for f in folders] for _ in range(9)]
        same = all(each["agrees"] for config in configs for each in audit(config).values())
    rows = []
    for work, pairs in (("A tick", ticks), ("`status`", reads)):
        week_s, decade_s = map(statistics.median, zip(*pairs, strict=True))
        rows.append(
            {
                "work": f"{work} after ten years",
                "beside": "after a week",
                "ratio": decade_s / week_s,
                "target": 1.3,
                "at_most": True,
                "same_answer": same,
                "seconds": [round(week_s, 3), round(decade_s, 3)],
            }
        )
    return rows


def _history(folder: Path, days: int) -> Config:
    folder.mkdir()
    (folder / "bridge.toml").write_text(CONFIG)
    config, random = load_config(folder / "bridge.toml"), np.random.default_rng(0)
    hours = np.arange(NOW_NS - days * DAY_NS, NOW_NS, HOUR_NS)
    bursts = (hours[:, None] + np.arange(100) * 10**7).ravel()
    no_text = np.full(len(hours), "", object)
    with open_archive(config) as archive:
        archive.write(
            [Samples(g, bursts, bridge_like(len(bursts), n)) for n, g in enumerate(GAUGES)]
        )
        archive.write(_wind(np.arange(hours[0], NOW_NS, WINDOW_NS), random))
        archive.write([Counts("T", hours, no_text, no_text, random.poisson(200, len(hours)) * 1.0)])
    assess(config)
    return config


def _wind(time_ns: np.ndarray, random: np.random.Generator) -> list[Samples]:
    return [
        Samples("W", time_ns, (7 * random.weibull(2, len(time_ns))).round(2), "speed"),
        Samples("W", time_ns, random.uniform(0, 360, len(time_ns)).round(), "direction"),
    ]


def _tick(config: Config, minute: int) -> float:
    time_ns = NOW_NS + minute * 60 * SECOND_NS + np.arange(6000) * 10**7
    with open_archive(config) as archive:
        archive.write([Samples(gauge, time_ns, bridge_like(6000, minute)) for gauge in GAUGES])
        archive.write(_wind(np.array([NOW_NS + minute * WINDOW_NS]), np.random.default_rng(minute)))
    started = time.perf_counter()
    assess(config)
    return time.perf_counter() - started
