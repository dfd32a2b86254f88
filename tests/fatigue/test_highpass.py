import numpy as np
import pytest

from spanwatch.fatigue.highpass import highpass, reach_ns
from spanwatch.fatigue.vibration import dominant_peak

T0 = 1_740_787_200 * 10**9


def stamps(rate_hz=60, seconds=120, jitter=0.0):
    steps = 1 + jitter * np.random.default_rng(0).uniform(-1, 1, rate_hz * seconds)
    return T0 + (np.cumsum(steps) * 1e9 / rate_hz).astype(np.int64)


def wave(time_ns, frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * (time_ns - T0) / 1e9)


@pytest.mark.parametrize(
    ("frequency_hz", "gain", "within"),
    [
        (0.05, 0, 1e-3),
        (0.5, 0, 3e-3),
        (1, 0.5, 0.01),
        (1.4, 1, 5e-3),
        (7.88, 1, 1e-3),
        (29, 1, 5e-3),
    ],
)
def test_the_gain_is_as_stated_and_the_phase_is_zero(frequency_hz, gain, within):
    time_ns = stamps()
    values = wave(time_ns, frequency_hz)
    error = highpass(time_ns, values + 500, 1.0) - gain * values
    assert np.abs(error[300:-300]).max() < within


def test_jitter_does_not_let_drift_through():
    time_ns = stamps(jitter=0.8)
    vibration = wave(time_ns, 5)
    error = highpass(time_ns, vibration + 20 * wave(time_ns, 0.02) + 300, 1.0) - vibration
    assert np.abs(error[300:-300]).max() < 0.03


def test_a_flat_signal_stays_without_cycles():
    time_ns = stamps(jitter=0.5)
    assert not highpass(time_ns, np.full(len(time_ns), 650133.838), 1.0).any()


def test_nothing_beyond_its_reach_changes_a_single_bit():
    time_ns = np.delete(stamps(jitter=0.5), np.s_[3000:3100])
    values = np.random.default_rng(1).normal(size=len(time_ns)).cumsum()
    whole = highpass(time_ns, values, 1.0)
    for first, last in ((1000, 2000), (2900, 3300), (0, 50)):
        near = (time_ns >= time_ns[first] - reach_ns(1.0)) & (
            time_ns <= time_ns[last] + reach_ns(1.0)
        )
        piece = highpass(time_ns[near], values[near], 1.0)[first - near.argmax() :]
        np.testing.assert_array_equal(piece[: last - first + 1], whole[first : last + 1])


def test_the_dominant_peak_has_the_frequency_and_size_of_the_vibration():
    time_ns = stamps(jitter=0.2)
    noise = np.random.default_rng(2).normal(size=len(time_ns))
    peak = dominant_peak(time_ns, 6 * wave(time_ns, 3.3) + 0.3 * noise)
    assert peak.frequency_hz == pytest.approx(3.3, abs=0.01)
    assert peak.rms == pytest.approx(6 / np.sqrt(2), rel=0.03)
    assert peak.share > 0.95 > 0.3 > dominant_peak(time_ns, noise).share
