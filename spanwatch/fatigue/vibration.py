"""The dominant vibration in a stretch of signal, and whether it looks like vortex lock-in."""

from typing import NamedTuple

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints

# A rod in lock-in swings at one frequency, by a hundredth of its diameter (rms) or more.
NARROW_SHARE = 0.5
LOCK_IN_RMS_PER_DIAMETER = 0.01

_FEWEST_SAMPLES = 128
_SEGMENT = 4096
_BAND = 0.1


class Peak(NamedTuple):
    frequency_hz: float
    rms: float
    """Of the band within 10 % of the frequency, in the signal's unit."""
    share: float
    """That band's share of the variance."""
    seconds: float


def dominant_peak(time_ns: Ints, values: Floats) -> Peak | None:
    """The highest peak of Welch's spectrum; None for a signal too short or flat to have one."""
    if len(values) < _FEWEST_SAMPLES:
        return None
    intervals = np.diff(time_ns) / 1e9
    step_s = float(np.median(intervals))
    seconds = np.append(0, np.cumsum(np.where(intervals > 10 * step_s, step_s, intervals)))
    even = np.interp(np.arange(0, seconds[-1], step_s), seconds, values)
    length = min(_SEGMENT, len(even))
    segments = np.lib.stride_tricks.sliding_window_view(even, length)[:: length // 2]
    segments = segments - segments.mean(axis=1, keepdims=True)
    density = (np.abs(np.fft.rfft(segments * np.hanning(length))) ** 2).sum(axis=0)
    density[:2] = 0  # drift
    if not density.any():
        return None
    top = int(density.argmax())
    distance = np.abs(np.arange(len(density)) - top)
    lobe = np.flatnonzero(distance <= 2)
    frequency_hz = float(np.average(lobe, weights=density[lobe])) / (length * step_s)
    share = float(density[distance <= max(_BAND * top, 2)].sum() / density.sum())
    rms = float(np.sqrt(share * np.mean(segments**2)))
    return Peak(frequency_hz, rms, share, float(seconds[-1] + step_s))
