"""Simulated turbulent wind with the Fichtl-McVehil spectrum (Gálffy et al., Eq. 8)."""

import numpy as np

from spanwatch.schemas.arrays import Floats

# Fitted at the Münster-Hiltrup bridge. The paper's factor `a` drops out in the scaling.
_LENGTH_SCALE_M = 60.0
_B = 1.7
_R = 0.35


class Gusts:
    """Draws wind records that share a mean speed and a standard deviation."""

    def __init__(self, mean_ms: float, turbulence: float, steps: int, step_s: float) -> None:
        reduced = np.fft.rfftfreq(steps, step_s) * _LENGTH_SCALE_M / mean_ms
        self._amplitudes = (1 + _B * reduced**_R) ** (-5 / (6 * _R))
        self._amplitudes[0] = 0.0
        self._mean_ms, self._sd_ms, self._steps = mean_ms, turbulence * mean_ms, steps

    def draw(self, rng: np.random.Generator) -> Floats:
        noise = rng.standard_normal(2 * len(self._amplitudes)).view(np.complex128)
        gusts = np.fft.irfft(noise * self._amplitudes, self._steps)
        # A rod sheds vortices alike in a gust that blows backwards.
        return np.asarray(np.abs(self._mean_ms + gusts * (self._sd_ms / gusts.std())))


def trailing_mean(values: Floats, width: int) -> Floats:
    """The mean of the last `width` values at each step. A drawn record is periodic, so it wraps."""
    width = min(max(width, 1), len(values))
    sums = np.cumsum(np.concatenate([values[-width:], values]))
    return np.asarray((sums[width:] - sums[:-width]) / width)
