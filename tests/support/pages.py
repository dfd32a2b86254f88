"""A bridge with markup in every name, and ways to read what is written about it."""

import json
import re

import numpy as np

from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Samples, Vehicles
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from tests.support.bridges import T0, signal, store

MARKUP = "</script><b>x</b>&amp;\"'{{1}}%{y}#?+ü"
BRIDGE, WORST, MILD, TABLED, DARK, GAUGE, WIND, TRAFFIC, LANE, CLASS = (
    f"{word} {MARKUP}"
    for word in ("Gorge", "Worst", "Mild", "Tabled", "Dark", "G", "AN", "TC", "Lane", "Lorry")
)
DAYS = 4


def _table(heading, **keys):
    return heading + "\n" + "".join(f"{key} = {json.dumps(v)}\n" for key, v in keys.items())


def marked_up_bridge(folder):
    """Assessed. It has two measured suspenders, one from a table, and one with no data."""
    curve = "curve = { m = 3, a = 7.99e12 }\n"
    tables = [
        _table("[bridge]", name=BRIDGE, axis_deg=90, opened="2005-01-01", simulated=True),
        _table("[[sensor]]", id=GAUGE, kind="stress", unit="MPa"),
        _table("[[sensor]]", id="dead", kind="stress", unit="MPa"),
        _table("[[sensor]]", id=WIND, kind="wind", unit="m/s"),
        _table("[[sensor]]", id=TRAFFIC, kind="traffic", unit="kN", busy_per_hour=20),
        _table("[[suspender]]", id=MILD, sensor=GAUGE, curve="en1993-1-9:71", stress_factor=0.5),
        _table("[[suspender]]", id=WORST, sensor=GAUGE, stress_factor=1.5) + curve,
        _table("[[suspender]]", id=TABLED, scenarios="table.csv") + curve,
        _table("[[suspender]]", id=DARK, sensor="dead", curve="aashto:C"),
    ]
    (folder / "bridge.toml").write_text("".join(tables), encoding="utf-8")
    quoted = '"' + TABLED.replace('"', '""') + '"'
    rows = [f"{quoted},{t},{u},0.25,{6 + u / 5},5000" for t in ("free", "busy") for u in (0, 20)]
    heading = "suspender,traffic,cross_wind_ms,probability,equivalent_range_mpa,cycles_per_day"
    (folder / "table.csv").write_text("\n".join([heading, *rows]) + "\n", encoding="utf-8")
    config = load_config(folder / "bridge.toml")
    store(config, *_measurements(np.random.default_rng(1)))
    assess(config)
    return config


def _measurements(random):
    for start_ns in range(T0, T0 + DAYS * DAY_NS, 12 * WINDOW_NS):
        yield signal(random.normal(0, 2, 6000), start_ns=start_ns, sensor=GAUGE)
    time_ns = np.arange(T0, T0 + DAYS * DAY_NS, WINDOW_NS)
    yield Samples(WIND, time_ns, 7 * random.weibull(2, len(time_ns)), "speed")
    yield Samples(WIND, time_ns, random.uniform(0, 360, len(time_ns)), "direction")
    count = 2000
    time_ns = T0 + np.sort(random.choice(DAYS * 86_400, count, replace=False)) * SECOND_NS
    lanes, classes = (np.full(count, text, dtype=object) for text in (LANE, CLASS))
    axles, weights = np.full(count, 5.0), random.normal(400, 50, count)
    yield Vehicles(TRAFFIC, time_ns, lanes, classes, axles, weights, np.zeros(count, np.int64))


def charts_in(html):
    """The first chart of each title, as its traces by name."""
    found = re.findall(r'aria-label="([^"]*)"><script type="application/json">(.*?)</script>', html)
    return {
        title: {trace["name"]: trace for trace in json.loads(spec)["data"]}
        for title, spec in reversed(found)
    }
