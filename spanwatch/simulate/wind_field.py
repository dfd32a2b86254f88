"""Turbulence along the span, by spectral representation (Shinozuka and Deodatis 1991)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Turbulence

Amplitudes = NDArray[np.complex128]
HIGHEST_HZ = 2.0


@dataclass(frozen=True, eq=False)
class WindField:
    """A mean cross-wind and its gusts, which repeat after `period_s`."""

    mean_ms: float
    period_s: int
    along: Amplitudes
    """[station, harmonic], from the first harmonic."""
    upward: Amplitudes

    def history(self, amplitudes: Amplitudes, rate_hz: int) -> Floats:
        """[step, row] over one period, for rows of the gusts or of any linear function of them."""
        steps = self.period_s * rate_hz
        with_mean = np.pad(amplitudes, ((0, 0), (1, 0)))
        return np.fft.irfft(with_mean, steps).T * (steps / 2)


def spectra(wind: Turbulence, mean_ms: float, frequency_hz: Floats) -> tuple[Floats, Floats]:
    """Von Kármán's one-sided spectra of the along-wind and vertical gusts, in (m/s)² per Hz."""
    u, w = (frequency_hz * length / mean_ms for length in (wind.length_u_m, wind.length_w_m))
    along = 4 * u / (1 + 70.8 * u**2) ** (5 / 6)
    upward = 4 * w * (1 + 755.2 * w**2) / (1 + 283.2 * w**2) ** (11 / 6)
    scale = mean_ms**2 / frequency_hz
    return wind.intensity_u**2 * scale * along, wind.intensity_w**2 * scale * upward


def wind_field(
    wind: Turbulence, mean_ms: float, x_m: Floats, period_s: int, rng: np.random.Generator
) -> WindField:
    """Gusts at the evenly spaced points `x_m`, in a mean wind above zero."""
    frequency_hz = np.arange(1, round(HIGHEST_HZ * period_s) + 1) / period_s
    reduced_step = frequency_hz * (x_m[1] - x_m[0]) / mean_ms
    along, upward = (
        np.sqrt(2 * spectrum / period_s) * _coherent(np.exp(-decay * reduced_step), len(x_m), rng)
        for spectrum, decay in zip(
            spectra(wind, mean_ms, frequency_hz), (wind.decay_u, wind.decay_w), strict=True
        )
    )
    return WindField(mean_ms, period_s, along, upward)


def _coherent(coherence: Floats, points: int, rng: np.random.Generator) -> Amplitudes:
    """Random phases of unit variance, with this coherence between neighbours.

    The Cholesky factor of an exponential coherence is a recursion from each point to the next.
    """
    phases = rng.random((points, len(coherence)), np.float32) * np.float32(2 * np.pi)
    waves = np.empty(phases.shape, np.complex128)
    waves.real, waves.imag = np.cos(phases), np.sin(phases)
    waves[1:] *= np.sqrt(1 - coherence**2)
    for point in range(1, points):
        waves[point] += coherence * waves[point - 1]
    return waves
