"""Gauges as they fail, and bridges as they do."""

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS
from tests.support.bridges import T0, assessed, bridge, like, oracle, part, signal, store


def traffic(samples=20_000, seed=0):
    """Smooth passages on a noisy gauge, at 10 Hz."""
    random = np.random.default_rng(seed)
    lorries = (random.random(samples) < 0.004) * random.uniform(5, 30, samples)
    passages = np.convolve(lorries, np.hanning(25), "same")
    return (400 + passages + random.normal(0, 0.1, samples)).round(2)


def test_a_healthy_gauge_raises_no_flag(tmp_path):
    found, sensor = assessed(tmp_path, signal(traffic(200_000)), site="opened = 2020-01-01")
    assert (sensor["flags"], found["caveats"], found["spike_share"]) == ({}, [], 0)


@pytest.mark.parametrize(
    "values",
    [
        np.tile([0, 100], 500),
        np.repeat(np.tile([0, 100], 50), 10) * 1.0,
        (20 * np.sin(np.arange(5000) / 50)).round(),
        np.tile(np.append(np.zeros(60), 30 * np.hanning(21)), 40),
        np.random.default_rng(1).normal(0, 20, 50_000),
        400 + 0.01 * (np.random.default_rng(1).random(5000) < 0.01),
    ],
    ids=["alternating", "square", "coarse", "at rest", "noise", "last digit"],
)
def test_plain_signals_are_neither_clipped_nor_spiky(tmp_path, values):
    _, sensor = assessed(tmp_path, signal(values))
    assert not sensor["flags"].keys() & {"clipped", "spike"}


def test_spikes_stay_in_the_count_and_their_share_is_shown(tmp_path):
    values, at = traffic(), [3, 5999, 6000 + 6000, 15_000, 15_004]
    values[at] += [900, -700, 500, 600, 600]
    found, sensor = assessed(tmp_path, signal(values))
    with_them, without = (oracle(v)["damage_measured"] for v in (values, np.delete(values, at)))
    assert found["damage_measured"] == pytest.approx(with_them, rel=1e-9, abs=0)
    assert found["spike_share"] == pytest.approx(1 - without / with_them, rel=1e-9)
    assert (sensor["flags"]["spike"], sensor["rejected"]) == (5, 0)

    found, sensor = assessed(tmp_path, sensor="despike = true")
    assert found["damage_measured"] == pytest.approx(without, rel=1e-9, abs=0)
    assert (sensor["flags"], sensor["rejected"]) == ({"despiked": 5}, 5)
    assert "despiked" in found["caveats"]


def test_a_real_train_passage_is_not_a_spike(tmp_path, shared):
    for column in np.loadtxt(shared / "data/strain/lerelva-train.txt").T[1:]:
        _, sensor = assessed(tmp_path, signal(column * 210000, 1024), sensor="despike = true")
        assert sensor["flags"] == {}


def test_a_step_is_flagged_and_counted(tmp_path):
    values = traffic()
    values[7000:] += 80
    found, sensor = assessed(tmp_path, signal(values))
    assert sensor["flags"] == {"step": 1}
    assert found["max_range_mpa"] > 80


@pytest.mark.parametrize(
    ("rate_hz", "run", "stuck"),
    [
        (10, 5990, False),
        (10, 6010, True),
        (1, 200_000, True),
        (1 / 3600, 29, False),
        (1 / 3600, 30, True),
    ],
)
def test_time_on_a_stuck_gauge_is_not_coverage(tmp_path, rate_hz, run, stuck):
    values = np.concatenate([np.arange(333) % 7, np.full(run, 3.5), np.arange(222) % 7])
    whole = signal(values, rate_hz, start_ns=T0 - 400 * SECOND_NS)
    assessed(tmp_path, part(whole, slice(333 + run // 2)))
    found, sensor = assessed(tmp_path, part(whole, slice(333 + run // 2, None)))
    assert found["observed_days"] * 86400 == pytest.approx((555 + run * (not stuck)) / rate_hz)
    assert sensor["flags"].get("stuck", 0) == run * stuck
    assert ("stuck" in found["caveats"]) == stuck


def test_a_gauge_that_was_always_stuck_gives_no_figure(tmp_path):
    found, _ = assessed(tmp_path, signal(np.full(4000, 12.5), 1))
    assert (found["observed_days"], found["damage"], found["state"]) == (0, None, "unknown")


def test_equal_values_either_side_of_a_quiet_spell_are_not_stuck(tmp_path):
    record = np.concatenate([np.zeros(40), 30 * np.hanning(21), np.zeros(40)])
    records = [signal(record, start_ns=T0 + n * 3600 * SECOND_NS) for n in range(4)]
    found, _ = assessed(tmp_path, *records, sensor='recording = "triggered"')
    assert found["coverage"] == pytest.approx(1)


@pytest.mark.parametrize("sign", [1, -1])
def test_clipped_peaks_make_the_damage_a_lower_bound(tmp_path, sign):
    values = np.minimum(traffic(), 422)
    found, sensor = assessed(tmp_path, signal(sign * values))
    assert sensor["flags"] == {"clipped": (values == 422).sum()}
    assert "clipped" in found["caveats"]


def test_out_of_range_values_are_left_out_with_the_same_caveat(tmp_path):
    values = traffic()
    found, sensor = assessed(tmp_path, signal(values), sensor="valid_range = [0, 422]")
    assert sensor["rejected"] == sensor["flags"]["out_of_range"] == (values > 422).sum()
    assert found["cycles"] == oracle(values[values <= 422])["cycles"]
    assert "clipped" in found["caveats"]


def test_a_value_beyond_belief_is_out_of_range_and_overflows_nothing(tmp_path):
    found, sensor = assessed(tmp_path, signal([1, 5, 1.7e308, 3.4e38, 1]))
    assert (found["max_range_mpa"], sensor["flags"]) == (4, {"out_of_range": 2})


def test_an_excluded_period_is_left_out_and_can_be_taken_back(tmp_path):
    values = traffic()
    values[6100:6200] += 500 * np.hanning(100)
    period = "[[exclude]]\nfrom = 2025-03-01T00:10:10Z\nto = 2025-03-01T00:10:20Z"
    assert assessed(tmp_path, signal(values))[0]["max_range_mpa"] > 500
    found, sensor = assessed(tmp_path, more=period)
    expected = oracle(np.delete(values, np.s_[6100:6200]))
    assert {key: found[key] for key in expected} == like(expected)
    assert (sensor["flags"], sensor["settings_not_applied"]) == ({"excluded": 100}, [])
    assert found["observed_days"] * 86400 == pytest.approx(1990)
    assert assessed(tmp_path)[0]["max_range_mpa"] > 500


@pytest.mark.parametrize(("at", "moment"), [(7000, "00:11:40"), (6000, "00:10:00")])
def test_the_jump_of_a_rezeroed_gauge_is_not_a_cycle(tmp_path, at, moment):
    values = traffic()
    values[at:] -= 400
    assessed(tmp_path, signal(values))
    found, sensor = assessed(tmp_path, sensor=f"rezeroed = [2025-03-01T{moment}Z]")
    apart = sum(oracle(side)["damage_measured"] for side in (values[:at], values[at:]))
    assert found["damage_measured"] == pytest.approx(apart, rel=1e-9, abs=0)
    assert sensor["flags"] == {}


def test_thermal_drift_goes_with_a_temperature_channel_whenever_that_arrives(tmp_path):
    def celsius(seconds):
        return 15 + 10 * np.sin(2 * np.pi * seconds / 86400)

    values = traffic(86_400)
    thermometer = signal(celsius(np.arange(1440) * 60.0), 1 / 60, sensor="T")
    settings = {
        "sensor": 'compensation = { sensor = "T", factor = 8 }',
        "more": '[[sensor]]\nid = "T"\nkind = "temperature"',
    }
    gauge = signal(values + 8 * celsius(np.arange(86_400)), 1)
    found, sensor = assessed(tmp_path, gauge, part(thermometer, slice(700)), **settings)
    assert "uncompensated" in found["caveats"]
    assert sensor["rejected"] == sensor["flags"]["uncompensated"] > 40_000
    found, sensor = assessed(tmp_path, part(thermometer, slice(700, None)), **settings)
    assert sensor["rejected"] == 0
    assert found["damage_measured"] == pytest.approx(oracle(values)["damage_measured"], rel=0.02)
    at_once, _ = assessed(tmp_path / "once", gauge, thermometer, **settings)
    assert found["damage_measured"] == pytest.approx(at_once["damage_measured"], rel=1e-9, abs=0)


def test_trends_set_the_last_day_against_the_days_before(tmp_path):
    day = traffic(8640) - 400
    days = [signal(400 + day, 0.1, T0 + n * DAY_NS) for n in range(5)]
    found, _ = assessed(tmp_path, *days)
    usual = {"damage_ratio": 1, "activity_ratio": 1, "mean_shift_mpa": 0}
    assert found["trends"] == pytest.approx(usual, abs=1e-6)
    config = bridge(tmp_path)
    store(config, signal(340 + day / 5, 0.1, T0 + 5 * DAY_NS))
    status = assess(config)
    shift = -60 - 0.8 * day.mean()
    changed = {"damage_ratio": 0.008, "activity_ratio": 0.2, "mean_shift_mpa": shift}
    assert status["suspenders"]["S"]["trends"] == pytest.approx(changed)
    assert sum(alert["subject"] == "S" for alert in status["alerts"]) == 2


def test_a_logger_that_records_every_second_hour_has_a_usual_day(tmp_path):
    hours = [signal(traffic(360), 0.1, T0 + n * DAY_NS // 12) for n in range(5 * 12)]
    assert assessed(tmp_path, *hours)[0]["trends"]["damage_ratio"] == pytest.approx(1, abs=0.01)


def test_a_gauge_that_has_never_moved_is_not_shown_as_safe(tmp_path):
    found, _ = assessed(tmp_path, signal([400] * 100))
    assert (found["state"], found["damage"]) == ("unknown", 0)
    assert "no_variation" in found["caveats"]


def test_a_watched_rod_reports_its_frequency_and_its_time_in_lock_in(tmp_path):
    (tmp_path / "bridge.toml").write_text("""
        [bridge]
        name = "B"
        [[sensor]]
        id = "G"
        kind = "displacement"
        unit = "mm"
        highpass_hz = 1
        [[suspender]]
        id = "S"
        sensor = "G"
        mpa_per_mm = 5.6
        curve = "en1993-1-9:160"
        diameter_m = 0.11
        strouhal = 0.22
    """)
    config, seconds = load_config(tmp_path / "bridge.toml"), np.arange(10 * 600 * 30) / 30
    swing = np.where(seconds >= 6 * 600, 8, 0.3) * np.sin(2 * np.pi * 7.88 * seconds)
    store(config, signal(swing + np.random.default_rng(0).normal(0, 0.1, len(seconds)), 30))
    status = assess(config)
    assert status["suspenders"]["S"]["vibration"] == pytest.approx(
        {
            "frequency_hz": 7.88,
            "critical_speed_ms": 3.94,
            "lock_in_share": 0.4,
            "lock_in_now_s": 2400,
        },
        rel=2e-3,
    )
    assert "lock_in" in [alert["rule"] for alert in status["alerts"]]
