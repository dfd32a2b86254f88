"""Cases that name an anemometer, on a bridge that has really ingested and assessed its wind."""

import math

import numpy as np
import pytest

from tests.support.commands import run
from tests.support.studies import changed, example, run_case

RECORDS = 12_000
SENSOR = '[[sensor]]\nid = "AN1"\nkind = "wind"\n'
SITE = {"climate": None, "roughness_m": 0.05, "min_height_m": 2}
# What turns each example into a quick case with no climate of its own.
WITHOUT_CLIMATE = {
    "wind-cycles": {"weibull_k": None, "weibull_c_ms": None},
    "movable-bridge": SITE,
    "overturning": {"storm": None, "monte_carlo_years": 1000},
    "vortex": {"sectors": None, "realisations": 1, "duration_s": 10, "speeds_ms": [3, 5]},
}


@pytest.fixture(scope="module")
def record():
    """Simulated speeds, a tenth of them calm, and directions: east for two thirds, else north."""
    rng = np.random.default_rng(8)
    speeds = 11 * rng.weibull(2.2, RECORDS) * (np.arange(RECORDS) % 10 > 0)
    return speeds, np.where(np.arange(RECORDS) % 3, 90, 0)


def assessed(folder, record, bridge, sensor):
    config, data = folder / "bridge.toml", folder / "wind.csv"
    config.write_text(f'[bridge]\nname = "B"\n{bridge}\n{SENSOR}{sensor}\n')
    times = np.datetime64("2024-01-01T00:00:00") + 600 * np.arange(len(record[0]))
    rows = (f"{t}Z,{s:.3f},{d}\n" for t, s, d in zip(times, *record, strict=True))
    data.write_text("time,speed,direction\n" + "".join(rows))
    for command in (["ingest", data], ["assess"]):
        result = run(*command, "--config", config)
        assert result.code == 0, result.err
    return config


@pytest.fixture(scope="module")
def config(tmp_path_factory, record):
    """The anemometer stands at 40 m, and its wind is assessed for a deck at 90 m."""
    bridge = "axis_deg = 30\ndeck_height_m = 90\nwind_exponent = 0.25"
    return assessed(tmp_path_factory.mktemp("bridge"), record, bridge, "height_m = 40")


def study(folder, kind, config, **keys):
    case = changed(example(kind), **{"wind_sensor": "AN1"} | WITHOUT_CLIMATE[kind] | keys)
    return run_case(folder, kind, case, "--json", "--config", config)


def test_wind_cycles_takes_the_fitted_shape_and_leaves_out_the_calms(tmp_path, config):
    result = study(tmp_path, "wind-cycles", config)
    k = result.json["weibull"]["k"]
    assert k == pytest.approx(2.2, rel=0.02)
    same = changed(example("wind-cycles"), weibull_k=k, years=45)
    stated = run_case(tmp_path, "wind-cycles", same, "--json").json
    assert result.json["damage"] == pytest.approx(stated["damage"])
    assert "seasons are missing" in result.err


def test_a_movable_bridge_takes_the_wind_from_the_anemometer_to_10_m(tmp_path, config):
    found = study(tmp_path, "movable-bridge", config).json
    at_10_m = 11 * math.log(10 / 0.05) / math.log(40 / 0.05)
    assert found["weibull"]["c_ms"] == pytest.approx(at_10_m, rel=0.01)


def test_overturning_takes_its_storms_from_the_basic_speed(tmp_path, config, record):
    result = study(tmp_path, "overturning", config)
    basic = record[0] / (0.19 * math.log(40 / 0.05))
    storm = result.json["storm"]
    assert storm["time_share"] == pytest.approx(np.mean(basic > 10), rel=0.01)
    assert storm["mean_ms"] == pytest.approx(basic[basic > 10].mean(), rel=0.03)
    assert storm["sd_ms"] == pytest.approx(basic[basic > 10].std(), rel=0.15)
    assert "rare storms" in result.err


@pytest.mark.parametrize("deck", ["deck_height_m = 12", "deck_height_m = 90", ""])
def test_the_alert_fires_at_the_overturning_limit(tmp_path, record, deck):
    config = assessed(tmp_path, record, deck, "height_m = 40")
    found = study(tmp_path, "overturning", config).json
    case = changed(example("overturning"), **WITHOUT_CLIMATE["overturning"], wind_sensor="AN1")
    said = " ".join(run_case(tmp_path, "overturning", case, "--config", config).out.split())
    assert f"wind_limit_ms = {math.floor(10 * found['wind_limit_ms']) / 10}" in said

    config.write_text(f"{config.read_text()}[alerts]\nwind_limit_ms = {found['wind_limit_ms']}\n")
    reading_ms = found["speed_limit_ms"] * 0.19 * math.log(40 / 0.05)
    for day, share in ((1, 0.995), (2, 1.005)):
        data = tmp_path / f"{day}.csv"
        data.write_text(f"time,speed,direction\n2025-01-0{day}T00:00:00Z,{share * reading_ms},9\n")
        assert run("ingest", data, "--config", config).code == 0
        alerts = run("assess", "--config", config, "--json").json["alerts"]
        assert ("wind_limit" in [alert["rule"] for alert in alerts]) == (share > 1)


@pytest.mark.parametrize(("height_m", "at_m"), [(None, 90), (20, 20)])
def test_vortex_takes_the_cross_wind_at_the_rod(tmp_path, config, record, height_m, at_m):
    rows = study(tmp_path, "vortex", config, height_m=height_m).json["response"]
    across = record[0] * (at_m / 40) ** 0.25 * np.abs(np.sin(np.radians(record[1] - 30)))
    expected = np.mean((across > 0) & (across < 4)), np.mean(across >= 4)
    assert [row["time_share"] for row in rows] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "key"),
    [("movable-bridge", "height_m"), ("overturning", "height_m"), ("vortex", "axis_deg")],
)
def test_a_missing_height_or_axis_is_asked_for(tmp_path, record, kind, key):
    config = assessed(tmp_path, [part[:500] for part in record], "", "")
    result = study(tmp_path, kind, config)
    assert result.code == 2
    assert key in result.err


def test_an_unknown_sensor_is_refused_with_the_known_ones(tmp_path, config):
    result = study(tmp_path, "wind-cycles", config, wind_sensor="AN2")
    assert result.code == 2
    assert "It has: AN1" in result.err


def test_a_sensor_with_no_assessed_wind_says_what_to_do(tmp_path):
    (tmp_path / "bridge.toml").write_text(f'[bridge]\nname = "B"\n{SENSOR}')
    result = study(tmp_path, "wind-cycles", tmp_path / "bridge.toml")
    assert result.code == 1
    assert "spanwatch assess" in result.err
