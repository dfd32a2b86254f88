"""The demo's weather: some days of wind that follow the rose of Wu et al. (2019), Table 1."""

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.times import WINDOWS_PER_DAY

_SPEED_EDGES_MS = np.arange(0.0, 22, 3)
_SECTOR_EDGES_DEG = np.arange(17) * 22.5 - 11.25
_MEMORY_WINDOWS = 36
# Per cent of the time: a row for each sector from north, a column for each class of speed.
_ROSE = np.array(
    [
        [0.688, 2.103, 2.574, 0.476, 0.284, 0.000, 0.000],
        [1.220, 3.514, 5.694, 1.326, 0.424, 0.240, 0.005],
        [0.728, 2.604, 3.136, 0.857, 0.356, 0.144, 0.000],
        [0.496, 0.876, 1.324, 0.759, 0.208, 0.000, 0.000],
        [0.356, 1.285, 1.098, 0.662, 0.444, 0.000, 0.000],
        [0.248, 1.027, 1.324, 0.891, 0.252, 0.000, 0.000],
        [0.416, 0.851, 1.024, 1.021, 0.356, 0.000, 0.000],
        [3.496, 2.604, 0.752, 0.775, 0.314, 0.096, 0.000],
        [0.840, 3.347, 2.724, 1.326, 0.216, 0.096, 0.000],
        [0.916, 4.624, 6.563, 1.376, 0.483, 0.360, 0.005],
        [1.204, 2.679, 2.620, 0.958, 0.346, 0.000, 0.000],
        [0.416, 1.878, 1.936, 0.837, 0.194, 0.000, 0.000],
        [0.388, 1.327, 1.352, 0.705, 0.420, 0.000, 0.000],
        [0.296, 1.895, 0.612, 0.583, 0.225, 0.000, 0.000],
        [0.208, 1.436, 0.483, 0.485, 0.264, 0.072, 0.000],
        [0.452, 1.269, 1.575, 0.416, 0.208, 0.060, 0.000],
    ]
)


def wind_days(days: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Ten-minute mean speeds at deck level and their directions. The end runs on into the start."""
    windows = days * WINDOWS_PER_DAY
    speed_ms = _draw(_ROSE.sum(axis=0), _SPEED_EDGES_MS, _wandering(windows, rng))
    veering, direction_deg = _wandering(windows, rng), np.empty(windows)
    for column, shares in enumerate(_ROSE.T):
        rows = speed_ms // 3 == column
        direction_deg[rows] = _draw(shares, _SECTOR_EDGES_DEG, veering[rows])
    return speed_ms, direction_deg % 360


def _wandering(windows: int, rng: np.random.Generator) -> Floats:
    """Noise that changes over hours."""
    waves = np.fft.rfft(rng.standard_normal(windows))
    slowness = 1 + (2 * np.pi * _MEMORY_WINDOWS * np.fft.rfftfreq(windows)) ** 2
    return np.fft.irfft(waves / slowness**0.65, windows)


def _draw(shares: Floats, edges: Floats, order: Floats) -> Floats:
    """Values that fill bins in these shares, and rise and fall as `order` does."""
    rank = (np.argsort(np.argsort(order)) + 0.5) / max(len(order), 1)
    values: Floats = np.interp(rank, np.cumsum([0, *shares]) / shares.sum(), edges)
    return values
