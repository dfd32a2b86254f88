"""Time that looks observed, or well sampled, and is not."""

import numpy as np
import pytest

from spanwatch.schemas.times import DAY_NS, SECOND_NS
from tests.support.bridges import T0, assessed, oracle, signal

HOUR_NS = 3600 * SECOND_NS
TRIGGERED = 'recording = "triggered"'
NOISE = np.random.default_rng(0).normal(0, 9, 600)


def records(hours, values=NOISE[:100]):
    return [signal(values, 20, T0 + hour * HOUR_NS) for hour in hours]


def test_a_dead_triggered_gauge_observes_no_quiet_time(tmp_path):
    dead = records(range(24, 24 * 50, 12), np.full(100, 7.0))
    figures, sensor = assessed(tmp_path, *records(range(24)), *dead, sensor=TRIGGERED)
    assert figures["observed_days"] == pytest.approx(1)
    assert sensor["flags"]["stuck"] == 100 * len(dead)


def test_records_that_begin_and_end_at_rest_are_not_stuck(tmp_path):
    figures, _ = assessed(tmp_path, *records(range(25), np.pad(NOISE[:20], 40)), sensor=TRIGGERED)
    assert figures["observed_days"] == pytest.approx(1 + 5 / 86_400)


def test_an_excluded_period_is_not_quiet_time(tmp_path):
    excluded = "[[exclude]]\nfrom = 2025-03-01T01:30:00\nto = 2025-03-01T22:30:00"
    figures, _ = assessed(tmp_path, *records([0, 1, 23, 24]), sensor=TRIGGERED, more=excluded)
    assert figures["observed_days"] * 86_400 == pytest.approx(3 * 3600 + 5)


def test_excluded_rows_of_a_wrong_clock_make_no_suspender_older(tmp_path):
    opened, excluded = "opened = 2020-01-01", "[[exclude]]\nfrom = 1990-01-01\nto = 2010-01-01"
    stray = signal(NOISE, start_ns=T0 - 9000 * DAY_NS)
    figures, _ = assessed(tmp_path / "a", stray, signal(NOISE), site=opened, more=excluded)
    assert figures == assessed(tmp_path / "b", signal(NOISE), site=opened)[0]


def test_a_replacement_within_a_window_inherits_nothing(tmp_path):
    old, new = signal(400 + NOISE), signal(NOISE, start_ns=T0 + 540 * SECOND_NS)
    figures, _ = assessed(tmp_path, old, new, suspender="installed = 2025-03-01T00:09:00")
    assert figures["damage_measured"] == pytest.approx(oracle(NOISE)["damage_measured"], rel=1e-9)
    assert figures["coverage"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("samples", "sensor", "is_slow"),
    [
        (signal(NOISE, 4), "rate_hz = 10", True),
        (signal(NOISE, 1 / 60), f"rate_hz = 100\n{TRIGGERED}", True),
        (signal(np.where(np.arange(600) % 20, np.nan, NOISE), 20), "", True),
        (signal(np.where(np.arange(600) > 50, np.nan, NOISE), 20), "", False),
    ],
)
def test_undersampling_goes_by_the_valid_samples(tmp_path, samples, sensor, is_slow):
    figures, _ = assessed(tmp_path, samples, sensor=sensor)
    assert ("undersampled" in figures["caveats"]) == is_slow
