"""Small bridges for tests, and the count that every result is held to."""

import numpy as np
import pytest
import rainflow

from spanwatch.schemas.batches import Samples
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import parse_time
from spanwatch.store.opening import open_archive

T0 = parse_time("2025-03-01T00:00:00Z")
A = 7.99e12


def bridge(folder, *, site="", sensor="", suspender="", more="", curve="{ m = 3, a = 7.99e12 }"):
    """Writes and loads a bridge.toml with the stress sensor G and its suspender S."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "bridge.toml").write_text(
        f'[bridge]\nname = "Test"\n{site}\n'
        f'[[sensor]]\nid = "G"\nkind = "stress"\nunit = "MPa"\n{sensor}\n'
        f'[[suspender]]\nid = "S"\nsensor = "G"\ncurve = {curve}\n{suspender}\n{more}\n'
    )
    return load_config(folder / "bridge.toml")


def signal(values, rate_hz=10.0, start_ns=T0, sensor="G", **more):
    time_ns = start_ns + np.rint(np.arange(len(values)) * (1e9 / rate_hz)).astype(np.int64)
    return Samples(sensor, time_ns, np.asarray(values, dtype=float), **more)


def part(samples, rows):
    return Samples(samples.sensor, samples.time_ns[rows], samples.values[rows])


def store(config, *batches):
    with open_archive(config) as archive:
        archive.write(batches)


def oracle(values, cutoff=0.0):
    """Cycles, largest range and damage on m = 3 by one pass of the `rainflow` package."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)].tolist()
    # The package misses the only range of a series of two; a repeated end changes nothing else.
    counted = [(r, n) for r, n in rainflow.count_cycles(values + values[-1:]) if r > 0]
    counted = [(r, n) for r, n in counted if r >= cutoff]
    return {
        "cycles": sum(n for _, n in counted),
        "max_range_mpa": max((r for r, _ in counted), default=0.0),
        "damage_measured": sum(n * r**3 for r, n in counted) / A,
    }


def flattened(value, path=""):
    """Every value in a JSON document by its path, but for the ages, which go by the clock."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in flattened(item, f"{path}/{key}").items()}
    return {} if path.endswith("/age_s") else {path: value}


def figures(status):
    """Every figure of the suspenders and sensors that the clock has no part in, flattened."""
    return flattened({key: status[key] for key in ("as_of", "suspenders", "sensors")})


def assessed(folder, *batches, **settings):
    """The suspender S and the sensor G, after these batches are stored and assessed."""
    from spanwatch.assess.engine import assess

    config = bridge(folder, **settings)
    store(config, *batches)
    status = assess(config)
    return status["suspenders"]["S"], status["sensors"]["G"]


def like(expected, rel=1e-9):
    """Equal to a flat dict of figures: its numbers to `rel`, and the rest exactly."""
    return {
        key: pytest.approx(value, rel=rel, abs=0) if isinstance(value, float) else value
        for key, value in expected.items()
    }
