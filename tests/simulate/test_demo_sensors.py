from collections import defaultdict

import numpy as np
import pytest

from spanwatch.schemas.batches import Samples
from spanwatch.simulate.demo import demo_batches
from spanwatch.simulate.demo.weather import wind_days
from tests.support.bridges import T0


def signals(*pieces, seed=1):
    found = defaultdict(list)
    for start_s, duration_s in pieces:
        for batch in demo_batches(T0 + start_s * 10**9, duration_s, seed):
            role, values = (
                (batch.role, batch.values)
                if isinstance(batch, Samples)
                else ("weight", batch.weight)
            )
            found[batch.sensor, role].append(np.stack([batch.time_ns - T0, values]))
    return {key: np.concatenate(parts, axis=1) for key, parts in found.items()}


def test_the_record_is_in_time_order_and_the_same_however_it_is_cut():
    whole, cut = signals((3000, 1800)), signals((3000, 77), (3077, 560), (3637, 1163))
    assert {sensor for sensor, _ in whole} == {"AN1", "TC1", "CAM1", "SG2", "SG19", "SG34", "SG36"}
    assert whole["SG36", "value"].shape == (2, 18_000)
    for key, (time_ns, values) in whole.items():
        assert (np.diff(time_ns) >= 0).all() and time_ns[0] >= 3000e9 and time_ns[-1] < 4800e9
        assert np.array_equal(cut[key], [time_ns, values])


def test_vehicles_stay_on_the_bridge_when_the_hour_turns():
    microstrain = signals((3 * 3600 - 900, 4 * 3600))["SG2", "value"][1]
    steps = np.abs(np.diff(microstrain))
    assert steps[8999::36_000].max() < np.quantile(steps, 0.999)


def test_the_weather_follows_wus_rose():
    speed_ms, direction_deg = wind_days(60, np.random.default_rng(1))
    by_speed = np.histogram(speed_ms, np.arange(0, 22, 3))[0] / len(speed_ms) * 100
    assert by_speed == pytest.approx([12.368, 33.317, 34.791, 13.451, 4.994, 1.068, 0.01], abs=0.02)
    from_ssw = np.mean(np.abs(direction_deg - 202.5) < 11.25) * 100
    assert from_ssw == pytest.approx(14.327, abs=0.1)
