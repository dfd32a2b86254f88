"""A bridge with markup in every name, and ways to read what is written about it."""

import csv
import html
import json
import re

import numpy as np

from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Samples, Vehicles
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.web.routes import respond
from tests.support.bridges import T0, signal, store

MARKUP = "</script><b>x</b>&amp;\"'{{1}}%{y}#?+ü"
BRIDGE, WORST, MILD, TABLED, DARK, GAUGE, WIND, TRAFFIC, LANE, CLASS = (
    f"{word} {MARKUP}"
    for word in ("Gorge", "Worst", "Mild", "Tabled", "Dark", "G", "AN", "TC", "Lane", "Lorry")
)
DAYS = 4


def _table(heading, **keys):
    return heading + "\n" + "".join(f"{key} = {json.dumps(v)}\n" for key, v in keys.items())


def write_marked_up_bridge(folder):
    """It has two measured suspenders, one from a table, and one whose gauge gets no data."""
    curve = "curve = { m = 3, a = 7.99e12 }\n"
    tables = [
        _table("[bridge]", name=BRIDGE, axis_deg=90, opened="2005-01-01", simulated=True),
        _table("[[sensor]]", id=GAUGE, kind="stress", unit="MPa", topic="g"),
        _table("[[sensor]]", id="dead", kind="stress", unit="MPa"),
        _table("[[sensor]]", id=WIND, kind="wind", unit="m/s", topic="an"),
        _table("[[sensor]]", id=TRAFFIC, kind="traffic", unit="kN", busy_per_hour=20, topic="tc"),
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
    return load_config(folder / "bridge.toml")


def marked_up_bridge(folder):
    """With four days of data, assessed."""
    config = write_marked_up_bridge(folder)
    store(config, *marked_up_measurements())
    assess(config)
    return config


def marked_up_measurements():
    random = np.random.default_rng(1)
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


def charts_in(page):
    """The first chart of each title, as its traces by name."""
    found = re.findall(r'aria-label="([^"]*)"><script type="application/json">(.*?)</script>', page)
    return {
        html.unescape(title): {trace["name"]: trace for trace in json.loads(spec)["data"]}
        for title, spec in reversed(found)
    }


def wide_bridge(folder, suspenders):
    """Assessed. One gauge serves them all, and each is stressed more than the one before."""
    tables = [
        _table("[bridge]", name="Wide", opened="2005-01-01"),
        _table("[[sensor]]", id="G", kind="stress", unit="MPa"),
    ] + [
        _table(
            "[[suspender]]",
            id=f"S{number}",
            sensor="G",
            curve="m=3,a=7.99e12",
            position_m=8 * (number // 2),
            stress_factor=0.5 + 1.2 * number / suspenders,
        )
        for number in range(1, suspenders + 1)
    ]
    (folder / "bridge.toml").write_text("".join(tables))
    config = load_config(folder / "bridge.toml")
    store(config, signal(np.random.default_rng(2).normal(0, 2, 600)))
    assess(config)
    return config


def words_in(page, part):
    """The text of one `data-part` of a page."""
    start = page.index(">", page.index(f'data-part="{part}"')) + 1
    markup = re.split(r"<\w+[^<>]* data-part=|</main>", page[start:])[0]
    markup = re.sub(r"<script.*?</script>|<[^>]*>", " ", markup, flags=re.DOTALL)
    return " ".join(html.unescape(markup).split())


def page_of(config, suspender=None):
    """The HTML that the service would answer with."""
    return respond(config, "/", {"suspender": suspender} if suspender else {}).body.decode()


def marked_up_logger_file(folder):
    """Twenty cycles in each channel: of 10 in `mild`, and of 40 in the other."""
    path = folder / "<b>log.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [(f"2025-03-01T00:00:{s:02}Z", s % 2 * 10, s % 2 * 40) for s in range(41)]
        csv.writer(file).writerows([("time", "mild", MARKUP), *rows])
    return path
